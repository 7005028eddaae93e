import { query } from "../lib/api.js";
import { fill, h, useStyles } from "../lib/dom.js";
import { moment, number, words } from "../lib/format.js";
import { subscribe } from "../lib/live.js";
import { empty, facts, notice, pageHead, stack } from "../lib/parts.js";
import { controls } from "./jobs/controls.js";
import { refreshing } from "./jobs/refreshing.js";
import { SECTIONS } from "./jobs/sections.js";
import { duration, progressBar, standing, statusBadge, titleOf } from "./jobs/wording.js";

await useStyles("jobs");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ id, signal }) {
  const job = /^\d{1,9}$/.test(id) && (await query("Job", { id })).job;
  if (!job) return stack(pageHead("Job not found"), empty("There is no such job", "It may be somebody else's."));
  const { options } = job;
  const state = h("p", { class: "row", role: "status" });
  const progress = h("div", { class: "stack close" });
  const buttons = h("div", { class: "row" });
  const about = h("aside", { class: "card", "aria-label": "About this job" });
  const sections = SECTIONS.map((load) => refreshing(load, signal));

  /** @param {Api.Job} now */
  function draw(now) {
    renew(state, [statusBadge(now), h("span", {}, standing(now))]);
    renew(buttons, controls(now));
    renew(about, [details(now, options)]);
    fill(progress, measures(now));
    for (const section of sections) section.update(now);
  }

  draw(job);
  if (!job.isFinished) subscribe("JobProgress", { id }, signal, ({ jobProgress }) => draw(jobProgress));
  const above = [h("a", { href: "/jobs" }, "Jobs"), h("span", {}, job.name)];
  const card = h("div", { class: "card stack close job-progress" }, state, progress);
  return stack(
    pageHead(titleOf(job), { above, actions: buttons }),
    h(
      "div",
      { class: "columns" },
      stack(
        card,
        sections.map(({ element }) => element),
      ),
      about,
    ),
  );
}

/**
 * Leaves alone what reads the same, so that the keyboard keeps its place and a screen reader does not repeat itself.
 * @param {HTMLElement} holder
 * @param {HTMLElement[]} children
 */
function renew(holder, children) {
  if (holder.textContent !== children.map((child) => child.textContent).join("")) fill(holder, children);
}

/** @param {Api.Job} job */
function measures(job) {
  const { progress, activity, waiting, error } = job;
  /** @type {(name: string, value: string) => HTMLElement} */
  const figure = (name, value) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return [
    !job.isFinished && progressBar(job),
    progress.total > 0 &&
      h(
        "dl",
        { class: "job-figures" },
        figure("Done", number(progress.done)),
        figure("Failed", number(progress.failed)),
        figure(job.isFinished ? "Total" : "Known so far", number(progress.total)),
        progress.recovery && figure("Recovery attempts", number(progress.recovery.made)),
        progress.recovery && figure("Of those, processed", number(progress.recovery.processed)),
        activity?.rate != null && figure("Each second", activity.rate.toFixed(1)),
      ),
    activity?.current && h("p", { class: "url job-current", dir: "auto" }, `Now: ${activity.current}`),
    waiting &&
      notice(
        "warn",
        `Waiting for ${waiting.host}`,
        waiting.until ? h("span", {}, " until ", moment(waiting.until), ".") : ", which is slow to answer.",
      ),
    activity?.remedy && notice("warn", `Latest remedy against errors: ${activity.remedy}`),
    // The faults of a check are listed below, with their entries.
    !(job.kind === "VERIFY" && job.status === "PARTIAL") && error && notice("bad", h("span", { dir: "auto" }, error)),
    ...job.notices.map((words) => notice("warn", h("span", { dir: "auto" }, words))),
  ];
}

/**
 * @param {Api.Job} job
 * @param {{start_urls?: string[], url?: string, visibility?: string}} options
 */
function details({ source, owner, createdAt, startedAt, finishedAt, cleanedAt, retries }, options) {
  const [start, ...others] = options.start_urls ?? [options.url];
  return facts([
    ["Source", source && h("a", { href: `/sources/${source.code}` }, source.code)],
    ["From", start && (others.length ? `${start} and ${number(others.length)} more` : start)],
    ["Visibility", options.visibility && words(options.visibility)],
    ["Owner", owner?.username],
    ["Queued", moment(createdAt)],
    ["Finished", finishedAt && moment(finishedAt)],
    ["Took", startedAt && finishedAt && duration((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000)],
    ["Retries", retries || null],
    ["Cleaned up", cleanedAt && moment(cleanedAt)],
  ]);
}
