// Sends the named operations of graphql/.

/** A refusal or failure, worded for people. */
export class ApiError extends Error {
  /** @param {{message: string, code?: string, field?: string | null}} error */
  constructor({ message, code, field }) {
    super(message);
    this.code = code;
    this.field = field;
  }
}

/** @type {Record<string, string> | undefined} */
let operations;

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function fetchJson(path, options) {
  try {
    return await (await fetch(path, options)).json();
  } catch {
    throw new ApiError({ message: "Perdure cannot be reached. Check your connection, and try again." });
  }
}

/**
 * @param {string} name
 * @param {object} variables
 */
export async function requestFor(name, variables) {
  operations ??= await fetchJson("/console/operations.json");
  if (!operations?.[name]) throw new Error(`graphql/ has no operation called ${name}.`);
  return { query: operations[name], operationName: name, variables };
}

/** @param {{message: string, extensions?: object}} error */
export function errorOf({ message, extensions }) {
  return new ApiError({ message, ...extensions });
}

/**
 * @param {string} name
 * @param {object} variables
 */
async function send(name, variables) {
  const body = JSON.stringify(await requestFor(name, variables));
  const answer = await fetchJson("/graphql", { method: "POST", headers: { "Content-Type": "application/json" }, body });
  if (answer.errors?.length) throw errorOf(answer.errors[0]);
  return answer.data;
}

/**
 * @param {string} name
 * @returns {Promise<Api.Query>}
 */
export function query(name, variables = {}) {
  return send(name, variables);
}

/**
 * Throws an `ApiError` if the mutation refuses.
 * @param {string} name
 * @returns {Promise<Api.Mutation>}
 */
export async function mutate(name, variables = {}) {
  const data = await send(name, variables);
  const [refusal] = Object.values(data).flatMap((payload) => payload.errors ?? []);
  if (refusal) throw new ApiError(refusal);
  return data;
}
