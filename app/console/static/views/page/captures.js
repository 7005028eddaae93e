// A page's captures, and what each one means to a reader.

import { query } from "../../lib/api.js";
import { momentText } from "../../lib/format.js";
import { session } from "../../lib/session.js";

const MOST_CAPTURES = 3000;

export const MARKS = {
  first: "First",
  same: "Unchanged",
  lesser: "Only template or noise changed",
  changed: "Changed",
  differs: "Differs, compared when opened",
  passed: "Not compared",
  gone: "Error or redirect",
};

/** @type {Record<Api.StepVerdict, keyof MARKS>} */
const BY_VERDICT = {
  FIRST: "first",
  UNCHANGED: "same",
  LESSER: "lesser",
  CHANGED: "changed",
  DIFFERS: "differs",
  PASSED_OVER: "passed",
};

export const mayRead = () => Boolean(session.viewer) || session.instance.publicEntryContentEnabled;

/**
 * The latest captures, oldest first.
 * @param {string} url
 * @param {Api.Snapshot | null} named Is among them however old it is.
 */
export async function capturesOf(url, named) {
  /** @type {Api.Snapshot[]} */
  const captures = [];
  /** @type {string | null} */
  let after = null;
  do {
    /** @type {Api.SnapshotConnection} */
    const { nodes, pageInfo } = (await query("PageCaptures", { url, after })).timeline.snapshots;
    captures.push(...nodes);
    after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
  } while (after && captures.length < MOST_CAPTURES);
  if (named && !captures.some(({ id }) => id === named.id)) captures.push(named);
  return { captures: captures.reverse(), isPartial: Boolean(after) };
}

/**
 * Against the previous capture that this viewer sees, which its stored change may not be.
 * @param {Api.Snapshot} capture
 */
export const isChanged = ({ step }) => step?.verdict === "CHANGED" || step?.verdict === "DIFFERS";

/** @param {Api.Snapshot} capture */
export const isAbsent = ({ statusCode }) => (statusCode ?? 0) >= 300 && statusCode !== 304;

/** @param {Api.Snapshot} capture */
export const markOf = (capture) => (isAbsent(capture) ? "gone" : BY_VERDICT[capture.step?.verdict ?? "PASSED_OVER"]);

/**
 * The names of their sources.
 * @param {Api.Snapshot[]} captures
 */
export const sourcesOf = (captures) => [...new Map(captures.map(({ source }) => [source.code, source.name])).values()];

/** @param {Api.Snapshot} capture */
export function captureText(capture) {
  const change = isChanged(capture) && capture.step?.verdict.toLowerCase();
  const notes = [change, isAbsent(capture) && `status ${capture.statusCode}`];
  return [momentText(capture.capturedAt), ...notes].filter(Boolean).join(" · ");
}
