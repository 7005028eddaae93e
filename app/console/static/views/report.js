// What became of a site's pages between two crawls.

import { query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, momentText, number } from "../lib/format.js";
import { field, select } from "../lib/forms.js";
import { address, addressWith, go } from "../lib/navigation.js";
import { everything, paged } from "../lib/paging.js";
import { empty, pageHead, section, stack } from "../lib/parts.js";
import { coverageParts } from "./changes/coverage.js";
import { siteEditParts } from "./changes/item.js";

// Two crawls may end within a minute.
const EXACT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "medium", timeZone: "UTC" });

const PARTS = /** @type {const} */ ([
  ["added", "Added"],
  ["removed", "Removed"],
  ["moved", "Moved"],
  ["edited", "Edited"],
  ["siteEdits", "Across the site"],
]);

/** @param {import("../routes.js").Visit} visit */
export default async function ({ id, parameters }) {
  const { entry } = await query("ReportedCrawl", { id });
  if (!entry)
    return stack(pageHead("Not found"), empty("There is no such crawl", "It may be deleted, or not open to you."));
  const { code, name } = entry.source;
  const head = pageHead(`Site report: ${name}`, {
    below: h("p", { class: "muted" }, endOf(entry) && `What had changed by the crawl of ${momentText(endOf(entry))}`),
    actions: [
      h("a", { class: "button", href: `/entries/${id}` }, "This crawl"),
      h("a", { class: "button", href: address("/changes", { source: code }) }, "Source’s changes"),
    ],
  });
  if (!endOf(entry))
    return stack(head, empty("This entry has no captured pages", "A crawl has a report once it is indexed."));
  const load = async (cursors = {}) =>
    (await query("ChangeReport", { after: id, before: parameters.get("before") || null, ...cursors })).changeReport;
  const [report, crawls] = await Promise.all([
    load(),
    everything(async (after) => (await query("ReportableCrawls", { source: code, after })).entries),
  ]);
  if (!report)
    return stack(head, empty("This is the first crawl", "It is the baseline. The next crawl will have a report."));

  /** @param {(typeof PARTS)[number]} part */
  function list([key, title]) {
    /** @type {(node: any) => HTMLElement} */
    const render = key === "siteEdits" ? (one) => h("li", {}, siteEditParts(one)) : (one) => outcomeItem(one, key);
    /** @type {(after: string | null) => Promise<import("../lib/paging.js").Page<unknown> | undefined>} */
    const more = async (after) => (await load({ [`${key}After`]: after }))?.[key];
    const listed = section(
      title,
      report && paged({ first: report[key], more, render, none: empty("None"), name: key }),
    );
    listed.id = key;
    return listed;
  }

  const totals = PARTS.map(([key, title]) => {
    const count = report[key].totalCount;
    return h(
      count ? "a" : "div",
      { class: "card", href: count > 0 && `#${key}` },
      h("strong", {}, number(count)),
      title,
    );
  });
  const lists = PARTS.filter(([key]) => report[key].totalCount).map(list);
  return stack(
    head,
    earlierCrawls(crawls, entry, report.before),
    coverageParts({ before: report.before.id, after: report.after.id }, parameters.get("pages"), lists.length > 0),
    lists.length > 0 && section("What changed", h("div", { class: "report-totals" }, totals)),
    lists,
  );
}

/** @param {Api.Entry} crawl */
const endOf = (crawl) => crawl.summary?.lastCapturedAt ?? "";

/**
 * @param {Api.Entry[]} crawls
 * @param {Api.Entry} reported
 * @param {Api.Entry} chosen
 */
function earlierCrawls(crawls, reported, chosen) {
  const timeOf = (/** @type {Api.Entry} */ crawl) => Date.parse(endOf(crawl));
  const earlier = crawls
    .filter((crawl) => crawl.id === chosen.id || timeOf(crawl) < timeOf(reported))
    .sort((one, other) => timeOf(other) - timeOf(one));
  /** @type {[string, string][]} */
  const options = earlier.map((crawl, index) => [
    crawl.id,
    `${EXACT.format(timeOf(crawl))} UTC · ${counted(crawl.summary?.pages ?? 0, "page")} (${earlier.length - index})`,
  ]);
  if (!earlier.some((crawl) => crawl.id === chosen.id)) options.push([chosen.id, chosen.title ?? "An earlier entry"]);
  const menu = select("before", options, chosen.id);
  menu.onchange = () => go(addressWith({ before: menu.value }));
  return h("div", { class: "filters" }, field("Compared with the crawl of", menu));
}

/**
 * @param {Api.PageOutcome} outcome
 * @param {string} kind
 */
function outcomeItem({ url, before, lastChange, changeCount }, kind) {
  const title = (kind === "removed" || kind === "moved" ? before : lastChange.after)?.title;
  // The last of several changes is not the whole difference.
  const isNet = kind === "edited" && changeCount > 1 && before;
  const href = isNet ? address("/compare", { before: before.id, after: lastChange.id }) : `/changes/${lastChange.id}`;
  const summary = isNet ? `${counted(changeCount, "change")} in this time.` : lastChange.summary;
  return h(
    "li",
    { class: "change" },
    h("a", { class: "title", dir: "auto", href }, title || url),
    title && h("p", { class: "url" }, url),
    (kind === "edited" || kind === "moved") && summary && h("p", { class: "summary", dir: "auto" }, summary),
  );
}
