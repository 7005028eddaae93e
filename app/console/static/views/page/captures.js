// A page's captures, and what each one means to a reader.

import { query } from "../../lib/api.js";
import { momentText } from "../../lib/format.js";
import { session } from "../../lib/session.js";

const MOST_CAPTURES = 3000;

export const MARKS = { changed: "Changed", same: "First or unchanged", gone: "Error or redirect" };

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

/** @param {Api.Snapshot} capture */
export const isChanged = ({ change }) => change?.significance === "CONTENT" && change.kind !== "ADDED";

/** @param {Api.Snapshot} capture */
export const isAbsent = ({ statusCode }) => (statusCode ?? 0) >= 300 && statusCode !== 304;

/** @param {Api.Snapshot} capture */
export const markOf = (capture) => (isAbsent(capture) ? "gone" : isChanged(capture) ? "changed" : "same");

/** @param {Api.Snapshot} capture */
export function captureText(capture) {
  const notes = [isChanged(capture) && "changed", isAbsent(capture) && `status ${capture.statusCode}`];
  return [momentText(capture.capturedAt), ...notes].filter(Boolean).join(" · ");
}
