import { ApiError, mutate, query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { action } from "../lib/forms.js";
import { counted, day, moment, number, words } from "../lib/format.js";
import { address, go, redraw } from "../lib/navigation.js";
import { paged } from "../lib/paging.js";
import { badge, deferred, empty, facts, messageOf, notice, pageHead, section, stack } from "../lib/parts.js";
import { session } from "../lib/session.js";
import { failedRecords } from "./records/list.js";
import { listOf } from "./search/filters.js";
import { crawlFacts } from "./sources/crawl.js";
import { askToDelete } from "./sources/deletion.js";
import { audience } from "./sources/destination.js";
import { editor, RULES } from "./sources/editor.js";
import { shownLines } from "./sources/fields.js";
import { harvestFacts } from "./sources/harvest.js";
import { scheduleText } from "./sources/schedule.js";

await useStyles("sources");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ id: code, parameters }) {
  const { source } = await query("Source", { code });
  if (!source)
    return stack(pageHead("Source not found"), empty("There is no such source", "It may not be open to you."));
  if (parameters.has("edit") && session.isAdmin) return editor(source);
  const { name, description, enabled, scheduleError } = source;
  return stack(
    pageHead(name, {
      above: [h("a", { href: "/sources" }, "Sources"), h("span", {}, code), !enabled && badge("", "Disabled")],
      below: description && h("p", { class: "muted", dir: "auto" }, description),
      actions: session.isAdmin && controls(source),
    }),
    runNote(source),
    scheduleError && notice("bad", `The last scheduled run could not start: ${scheduleError}`),
    h(
      "div",
      { class: "columns source" },
      stack(
        ways(source),
        section(
          "Editions",
          deferred(() => editions(code)),
        ),
        deferred(() => failedRecords({ source: code, status: "OPEN" })),
      ),
      stack(holdings(source), session.isAdmin && setup(source)),
    ),
  );
}

/** @param {Api.Source} source */
function controls(source) {
  const { code, enabled, startUrls, baseUrl } = source;
  const run = async () => go(`/jobs/${(await mutate("SourceRun", { code })).sourceRun.job?.id}`);
  const toggle = () => mutate("SourceUpdate", { input: { code, enabled: !enabled } }).then(redraw);
  return [
    enabled && Boolean(startUrls?.length || baseUrl) && action("Run now", run, { class: "primary" }),
    h("a", { class: "button", href: `/sources/${code}?edit=1` }, "Edit"),
    action(enabled ? "Disable" : "Enable", toggle, { name: "enabled" }),
    action("Delete", () => askToDelete(source), { class: "danger" }),
  ];
}

/** @param {Api.Source} source */
function runNote({ enabled, startUrls, baseUrl, obstacle, defaultVisibility }) {
  if (!(enabled && defaultVisibility && (startUrls?.length || baseUrl))) return null;
  if (obstacle) return notice("warn", "This source cannot run until it is edited. ", messageOf(new ApiError(obstacle)));
  return h(
    "p",
    { class: "hint" },
    `A run joins this source and follows its present rules. ${audience(defaultVisibility)}`,
  );
}

/** @param {Api.Source} source */
function ways({ code, feedUrl }) {
  /** @type {(text: string, path: string) => HTMLElement} */
  const link = (text, path) => h("a", { href: address(path, { source: code }) }, text);
  return h(
    "nav",
    { class: "row source-ways", "aria-label": "In this source" },
    link("Search it", "/search"),
    link("Its changes", "/changes"),
    link("Its entries", "/entries"),
    session.viewer && link("Its jobs", "/jobs"),
    h("a", { href: feedUrl }, "RSS feed"),
  );
}

/** @param {string} source */
async function editions(source) {
  const more = async (/** @type {string | null} */ after) => (await query("Editions", { source, after })).entries;
  const none = empty("Nothing captured yet", "Each run of this source adds an edition.");
  return paged({ first: await more(null), more, render: edition, none });
}

/** @param {Api.Entry} entry */
function edition({ id, label, entityKind, archivedAt, visibility, summary }) {
  const mayRead = session.viewer || session.instance.publicEntryContentEnabled;
  return h(
    "li",
    {},
    h(
      "div",
      { class: "row apart" },
      h("a", { class: "title", href: `/entries/${id}`, dir: "auto" }, label),
      session.viewer && badge("", words(visibility)),
    ),
    h(
      "div",
      { class: "meta" },
      moment(summary?.firstCapturedAt ?? archivedAt),
      summary && h("span", {}, counted(summary.pages, "page")),
      summary && entityKind === "SITE" && mayRead && h("a", { href: `/reports/${id}` }, "Site report"),
    ),
  );
}

/** @param {Api.Source} source */
function holdings({ code, baseUrl, summary }) {
  /** @param {"pages" | "snapshots"} view */
  const total = (view) => (summary ? h("a", { href: listOf(view, code) }, number(summary[view])) : 0);
  const live = baseUrl && h("a", { href: baseUrl, rel: "noreferrer noopener", target: "_blank" }, baseUrl);
  return card("In the archive", [
    ["Pages", total("pages")],
    ["Snapshots", total("snapshots")],
    ["First captured", summary && day(summary.firstCapturedAt)],
    ["Last captured", summary && day(summary.lastCapturedAt)],
    ["Live site", live],
  ]);
}

/** @param {Api.Source} source */
function setup(source) {
  const { nextRunAt, defaultVisibility, changeRules, credentials, webhook } = source;
  /** @type {Parameters<typeof facts>[0]} */
  const rules = RULES.map(([name, label]) => [label, shownLines(changeRules?.[name])]);
  return card("How it runs", [
    ["Schedule", scheduleText(source)],
    ["Next run", nextRunAt && moment(nextRunAt)],
    ...(source.harvestOptions ? harvestFacts(source.harvestOptions) : crawlFacts(source)),
    ["New entries", defaultVisibility && words(defaultVisibility)],
    ...rules,
    ["Logs in with", credentials && [...credentials.cookieNames, ...credentials.headerNames].join(", ")],
    ["Webhook", webhook?.url],
  ]);
}

/**
 * @param {string} title
 * @param {Parameters<typeof facts>[0]} pairs
 */
const card = (title, pairs) => h("div", { class: "card" }, section(title, facts(pairs)));
