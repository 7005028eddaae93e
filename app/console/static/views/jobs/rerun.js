// Retries a job or starts it over, with its own options or with those that its source has now.

import { mutate, query } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { ask, field, select } from "../../lib/forms.js";
import { go, redraw } from "../../lib/navigation.js";
import { facts } from "../../lib/parts.js";
import { audience, sourceName } from "../sources/destination.js";

/** @type {Record<string, string>} */
const NAMES = {
  continueOnError: "Go on past failures",
  errorThreshold: "Stop at this % of failures",
  allowPrivate: "Allow private addresses",
  startUrls: "Start URLs",
  url: "Endpoint",
  maxPages: "Most pages",
  maxDepth: "Links deep",
  maxBytes: "Most bytes",
  maxSeconds: "Most seconds",
  workers: "Requests at once",
  obeyRobots: "Obey robots.txt",
  zim: "Build a ZIM afterwards",
};

/**
 * It asks first only if there is something to choose.
 * @param {string} id
 * @param {string} label
 * @param {"JobRetry" | "JobRetryFailed"} operation
 */
export async function retry(id, label, operation) {
  const { job } = await query("JobRerun", { id });
  const send = (sourceOptions = false) => mutate(operation, { id, sourceOptions }).then(redraw);
  if (!job?.sourceChanges.length) return send();
  ask(`${label}?`, label, choice(job, job.destination?.visibility), ({ options }) => send(options === "source"));
}

/** @param {string} id */
export async function startOver(id) {
  let isFinished = false;

  async function fields() {
    const { job } = await query("JobRerun", { id, startOver: true });
    isFinished = Boolean(job?.isFinished);
    const fate = `A new job starts. This one ${isFinished ? "" : "is cancelled, and "}keeps what it captured.`;
    return [h("p", {}, fate), ...(job ? choice(job, job.options.visibility) : [])];
  }

  /** @type {import("../../lib/forms.js").Submit} */
  const confirm = async ({ options }) => {
    const { jobRestart } = await mutate("JobRestart", {
      id,
      sourceOptions: options === "source",
      expected: { isFinished },
    });
    go(`/jobs/${jobRestart.job?.id}`);
  };
  ask("Start over?", "Start over", await fields(), confirm, fields);
}

/**
 * @param {Api.Job} job
 * @param {Api.Visibility} [visibility] That of the result, if the job keeps its options.
 */
function choice({ destination, sourceChanges }, visibility) {
  if (!destination || !visibility) return [];
  const options = select("options", [
    ["source", "The source's present options"],
    ["own", "The options that this job had"],
  ]);
  const outcome = h("p", { "aria-live": "polite" });
  const narrowed = sourceChanges.find(({ name }) => name === "visibility")?.after;
  options.onchange = say;
  say();

  function say() {
    const isPresent = sourceChanges.length > 0 && options.value === "source";
    const rules = isPresent ? "with that source's present options" : "with the options that this job had";
    const who = audience((isPresent && narrowed) || visibility);
    fill(outcome, destination && `It joins ${sourceName(destination)}, ${rules}. ${who}`);
  }

  if (!sourceChanges.length) return [outcome];
  return [
    h("p", {}, "Its source now differs from this job:"),
    facts(sourceChanges.map(({ name, before, after }) => [nameOf(name), `${worded(after)} (was: ${worded(before)})`])),
    field("Run with", options),
    outcome,
  ];
}

/** @param {string} name */
const nameOf = (name) =>
  NAMES[name] ?? name[0].toUpperCase() + name.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

/** @param {unknown} value */
function worded(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.join(", ") || "none";
  return String(value ?? "none").replace(/^[A-Z]+$/, (word) => word.toLowerCase());
}
