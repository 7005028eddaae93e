import { query } from "../lib/api.js";
import { fill, h, useStyles } from "../lib/dom.js";
import { field, select } from "../lib/forms.js";
import { moment, words } from "../lib/format.js";
import { subscribe } from "../lib/live.js";
import { addressWith, go } from "../lib/navigation.js";
import { paged } from "../lib/paging.js";
import { empty, messageOf, pageHead, stack, toast } from "../lib/parts.js";
import { KINDS, progressBar, standing, statusBadge, tally, titleOf } from "./jobs/wording.js";

await useStyles("jobs");

const UNFINISHED = ["QUEUED", "RUNNING", "RETRYING", "PAUSED"];
const STATUSES = [...UNFINISHED, "SUCCEEDED", "PARTIAL", "FAILED", "CANCELLED"];

/** @param {import("../routes.js").Visit} visit */
export default async function ({ parameters, signal }) {
  const [status, kind, source] = ["status", "kind", "source"].map((name) => parameters.get(name) || null);
  const statuses = status === "UNFINISHED" ? UNFINISHED : status && [status];
  const load = (/** @type {string | null} */ after) =>
    query("Jobs", { status: statuses, kind: kind && [kind], source, after });
  const [{ jobs }, { sources }] = await Promise.all([load(null), query("Sources")]);

  /** @type {Map<string, HTMLLIElement>} */
  const rows = new Map();
  const into = h("ul", { class: "list" });
  const none =
    status || kind || source
      ? empty("No jobs match", h("a", { href: "/jobs" }, "Show all jobs"))
      : empty("No jobs yet", h("a", { href: "/" }, "Archive or crawl an address"), ", and follow the work here.");

  /** @param {Api.Job} job */
  function render(job) {
    const row = jobRow(job);
    rows.set(job.id, row);
    return row;
  }

  /** @param {Api.Job} job */
  function update(job) {
    const row = rows.get(job.id);
    const fits = (!statuses || statuses.includes(job.status)) && (!kind || kind === job.kind);
    if (!fits || (source && source !== job.source?.code)) return drop(job.id);
    if (row) return drawState(row, job);
    const older = Math.max(...[...rows.keys()].map(Number).filter((id) => id < Number(job.id)));
    const next = rows.get(String(older));
    // One that is older than every row belongs to a page that is not shown yet.
    if (!next && jobs.pageInfo.hasNextPage) return;
    into.insertBefore(render(job), next ?? null);
    none.replaceWith(into);
  }

  /** @param {string} id */
  function drop(id) {
    rows.get(id)?.remove();
    if (rows.delete(id) && !rows.size && !jobs.pageInfo.hasNextPage) into.replaceWith(none);
  }

  // The subscription does not repeat the jobs that finished while nothing was listening.
  const heard = new Set();
  async function catchUp() {
    heard.clear();
    const unseen = new Set(rows.keys());
    const oldest = Math.min(...[...unseen].map(Number));
    /** @type {Api.JobConnection | undefined} */
    let page;
    do {
      page = (await load(page?.pageInfo.endCursor ?? null)).jobs;
      for (const job of page.nodes) {
        unseen.delete(job.id);
        if (!heard.has(job.id)) update(job);
      }
    } while (page.pageInfo.hasNextPage && Number(page.nodes.at(-1)?.id) > oldest);
    for (const id of unseen) if (!heard.has(id)) drop(id);
  }

  const list = paged({ first: jobs, more: async (after) => (await load(after)).jobs, render, none, into });
  /** @param {Api.Subscription} data */
  const receive = ({ jobsProgress: job }) => {
    heard.add(job.id);
    update(job);
  };
  subscribe("JobsProgress", {}, signal, receive, () => catchUp().catch((error) => toast("bad", messageOf(error))));

  const codes = new Set([...sources.nodes.map(({ code }) => code), ...(source ? [source] : [])]);
  return stack(
    pageHead("Jobs"),
    h(
      "div",
      { class: "filters" },
      filter(
        "Status",
        status,
        ["UNFINISHED", ...STATUSES].map((value) => [value, words(value)]),
      ),
      filter("Kind", kind, Object.entries(KINDS)),
      filter(
        "Source",
        source,
        [...codes].map((code) => [code, code]),
      ),
    ),
    list,
  );
}

/**
 * @param {string} label
 * @param {string | null} chosen
 * @param {[string, string][]} options
 */
function filter(label, chosen, options) {
  const control = select(label.toLowerCase(), [["", "Any"], ...options], chosen);
  control.addEventListener("change", () => go(addressWith({ [control.name]: control.value })));
  return field(label, control);
}

/** @param {Api.Job} job */
function jobRow(job) {
  const title = h("a", { class: "title", href: `/jobs/${job.id}`, dir: "auto" }, titleOf(job));
  const by = job.owner && h("span", {}, job.owner.username);
  const meta = h("div", { class: "meta" }, moment(job.createdAt), by);
  const row = h("li", { class: "job-row" }, h("div", {}, title, meta), h("div", { class: "small" }));
  drawState(row, job);
  return row;
}

/**
 * @param {HTMLLIElement} row
 * @param {Api.Job} job
 */
function drawState(row, job) {
  const isRunning = job.status === "RUNNING";
  fill(
    /** @type {Element} */ (row.lastElementChild),
    h("p", {}, isRunning && `${standing(job)} `, statusBadge(job)),
    isRunning && progressBar(job),
    h("p", { class: "muted" }, tally(job)),
  );
}
