// The sections of a job's view, below its progress.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, hyphenated, moment, number, words } from "../../lib/format.js";
import { address } from "../../lib/navigation.js";
import { paged } from "../../lib/paging.js";
import { badge, section } from "../../lib/parts.js";
import { jobCoverage } from "../changes/coverage.js";
import { failedRecords } from "../records/list.js";
import { findings } from "./findings.js";

/** @typedef {(job: Api.Job) => Promise<HTMLElement | null>} Section Gives null if it has nothing to say. */

/**
 * In the order shown. Each is loaded again as the job moves on. A new kind of job adds its own here.
 * @type {Section[]}
 */
export const SECTIONS = [
  results,
  jobCoverage,
  async (job) =>
    job.kind === "VERIFY"
      ? findings(job)
      : (job.kind === "HARVEST" && (await failedRecords({ job: job.id }))) || items(job, "Failed items", "FAILED"),
  async (job) => (job.kind === "ARCHIVE" ? items(job, "Items", null) : items(job, "Skipped items", "SKIPPED")),
  events,
  crawlerLog,
];

/**
 * @template N
 * @param {string} name
 * @param {(after: string | null) => Promise<import("../../lib/paging.js").Page<N> | undefined>} more
 * @param {(node: N) => HTMLElement} render
 * @param {import("../../lib/paging.js").Page<N> | undefined} first
 */
function lines(name, first, more, render) {
  const into = h("ul", { class: "list job-lines" });
  return first?.nodes.length ? paged({ first, more, render, none: into, into, name }) : null;
}

/** @type {Section} */
async function results({ id, kind, isFinished }) {
  if (!isFinished || kind.startsWith("DELETE")) return null;
  const more = async (/** @type {string | null} */ after) => (await query("JobEntries", { id, after })).job?.entries;
  const entries = lines("entries", await more(null), more, entryLine);
  if (!entries && !["INDEX", "DIFF"].includes(kind)) return null;
  const changes = h("a", { class: "button", href: address("/changes", { job: id }) }, "Changes it found");
  // The items of an ARCHIVE job already lead to their entries.
  return section("Results", kind !== "ARCHIVE" && entries, h("p", {}, changes));
}

/** @param {Api.Entry} entry */
function entryLine({ id, label, summary }) {
  return h(
    "li",
    {},
    h("a", { class: "title", href: `/entries/${id}`, dir: "auto" }, label),
    summary &&
      h(
        "div",
        { class: "meta" },
        h("span", {}, counted(summary.pages, "page")),
        h("a", { href: `/reports/${id}` }, "Site report"),
      ),
  );
}

/**
 * @param {Api.Job} job
 * @param {string} title
 * @param {Api.JobItemStatus | null} status
 */
async function items({ id }, title, status) {
  const more = async (/** @type {string | null} */ after) =>
    (await query("JobItems", { id, status, after })).job?.items;
  const first = await more(null);
  const list = lines(status?.toLowerCase() ?? "items", first, more, (item) => itemLine(item, !status));
  return list && section(`${title} (${number(first?.totalCount ?? 0)})`, list);
}

/** @type {Record<Api.JobItemStatus, import("../../lib/parts.js").Tone>} */
const TONES = { PENDING: "", DONE: "good", FAILED: "bad", SKIPPED: "warn" };

/**
 * @param {Api.JobItem} item
 * @param {boolean} isAmongAll
 */
function itemLine({ locator, status, outcome, error, entry, parentId }, isAmongAll) {
  const name = entry
    ? h("a", { class: "title", href: `/entries/${entry.id}`, dir: "auto" }, entry.title || locator)
    : h("span", { dir: "auto" }, locator);
  return h(
    "li",
    { class: isAmongAll && parentId && "listed" },
    h(
      "div",
      { class: "row apart" },
      name,
      isAmongAll && badge(TONES[status], outcome ? hyphenated(outcome) : words(status)),
    ),
    entry && h("p", { class: "url" }, locator),
    error && h("p", { class: "muted small", dir: "auto" }, error),
  );
}

/** @type {Section} */
async function events({ id }) {
  const more = async (/** @type {string | null} */ after) => (await query("JobEvents", { id, after })).job?.events;
  const list = lines("events", await more(null), more, ({ at, message }) =>
    h("li", {}, h("p", { dir: "auto" }, message), h("p", { class: "meta" }, moment(at))),
  );
  return list && section("Events", list);
}

/** @type {Section} */
async function crawlerLog({ id, kind }) {
  if (kind !== "CRAWL") return null;
  const load = async (/** @type {string | null} */ after) => (await query("JobCrawlerLog", { id, after })).job;
  const job = await load(null);
  const more = async (/** @type {string | null} */ after) => (await load(after))?.crawlerLog;
  const list = lines("log", job?.crawlerLog, more, ({ text }) => h("li", {}, h("p", { class: "url" }, text)));
  return list && section(job?.exitCode == null ? "Crawler's log" : `Crawler's log (exit code ${job.exitCode})`, list);
}
