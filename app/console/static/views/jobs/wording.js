// How a job's kind, state and progress are put.

import { h } from "../../lib/dom.js";
import { number, words } from "../../lib/format.js";
import { badge } from "../../lib/parts.js";

/** @type {Record<Api.JobKind, string>} */
export const KINDS = {
  CRAWL: "Crawl",
  IMPORT: "Import",
  ARCHIVE: "Archiving",
  HARVEST: "Harvest",
  INDEX: "Indexing",
  DIFF: "Comparison",
  DELETE: "Deletion",
  DELETE_SOURCE: "Deletion of a source",
  REPLICATE: "Replication",
  RESTORE: "Restore",
  VERIFY: "Fixity check",
  ZIM: "ZIM",
  UPGRADE: "Upgrade",
};

/** @type {Partial<Record<Api.JobStage, string>>} */
const STAGES = {
  CAPTURE: "Capturing",
  STORE: "Storing",
  DELETE: "Deleting",
  REPLICATE: "Copying",
  VERIFY: "Checking files",
  INDEX: "Making pages searchable",
  DIFF: "Looking for changes",
  PACKAGE: "Building the ZIM",
};

/** @type {Record<Api.JobStatus, [tone: import("../../lib/parts.js").Tone, meaning: string]>} */
const STATUSES = {
  QUEUED: ["", "Waiting for a worker"],
  RUNNING: ["info", "Starting"],
  RETRYING: ["warn", "It failed, and will be tried again shortly"],
  PAUSED: ["warn", "Stopped until you resume it"],
  SUCCEEDED: ["good", "Finished, with nothing failed"],
  PARTIAL: ["warn", "Finished, with failed items"],
  FAILED: ["bad", "Stopped by an error"],
  CANCELLED: ["", "Stopped on request. What it captured is kept"],
};

/**
 * A job's name is shared by all that its source runs on one day, so its number is needed too.
 * @param {Api.Job} job
 */
export const titleOf = ({ id, kind, subject, name }) => `${KINDS[kind] ?? words(kind)}: ${subject ?? name} (job ${id})`;

/** @param {Api.Job} job */
export function statusBadge({ status, requested, isFinished }) {
  if (requested && !isFinished) return badge("warn", requested === "PAUSE" ? "Pausing" : "Cancelling");
  return badge(STATUSES[status][0], words(status));
}

/** @param {Api.Job} job */
export const standing = ({ status, stage }) =>
  status === "RUNNING" && stage ? (STAGES[stage] ?? words(stage)) : STATUSES[status][1];

/**
 * Only capturing is counted in items, so the bar of a later stage shows no share.
 * @param {Api.Job} job
 */
export function progressBar({ status, progress: { done, failed, total } }) {
  const isUncounted = status === "RUNNING" && done + failed >= total;
  return h("progress", { "aria-label": "Progress", max: total || 1, value: !isUncounted && done + failed });
}

/** @param {Api.Job} job */
export function tally({ progress: { done, failed, total } }) {
  return total ? `${number(done)} of ${number(total)} done${failed ? `, ${number(failed)} failed` : ""}` : "";
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${number(Math.floor(minutes / 60))} h ${minutes % 60} min`;
}
