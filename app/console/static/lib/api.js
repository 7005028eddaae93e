// Sends the named operations of graphql/.

import { inConsoleTerms, withMessagesWorded } from "./messages.js";

/** A refusal or failure, worded for people. */
export class ApiError extends Error {
  /** @param {{message: string, code?: string, field?: string | null, retryAfter?: number}} error */
  constructor({ message, code, field, retryAfter }) {
    super(message);
    this.code = code;
    this.field = field;
    /** Whether the same request may succeed later. */
    this.mayPass = code === "UNAVAILABLE" || code === "INTERNAL" || retryAfter !== undefined;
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
    const message = "Perdure cannot be reached. Check your connection, and try again.";
    throw new ApiError({ message, code: "UNAVAILABLE" });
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

/** @param {{message: string, extensions?: {code?: string, field?: string | null}}} error */
export function errorOf({ message, extensions }) {
  return new ApiError({ ...extensions, message: inConsoleTerms(message, extensions?.field) });
}

/**
 * @param {string} name
 * @param {object} variables
 */
async function send(name, variables) {
  const body = JSON.stringify(await requestFor(name, variables));
  const answer = await fetchJson("/graphql", { method: "POST", headers: { "Content-Type": "application/json" }, body });
  if (answer.errors?.length) throw errorOf(answer.errors[0]);
  return withMessagesWorded(answer.data);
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
