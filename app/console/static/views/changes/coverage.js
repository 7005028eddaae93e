// Which pages a report speaks for, and which it does not.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, day, number } from "../../lib/format.js";
import { address, addressWith } from "../../lib/navigation.js";
import { paged } from "../../lib/paging.js";
import { deferred, empty, section } from "../../lib/parts.js";
import { isAbsent, mayRead } from "../page/captures.js";

const PARTS = /** @type {const} */ ([
  ["compared", "COMPARED", "Compared", "Whatever changed on these pages is in this report."],
  ["firstSeen", "FIRST_SEEN", "First captured", "There is no earlier capture to compare these with."],
  ["notReached", "NOT_REACHED", "Not reached", "This crawl did not ask for these, or got an error or only a part."],
  [
    "hidden",
    "HIDDEN",
    "Not compared",
    "These differ, but the comparison is hidden from you or has not been made. They are in no other list.",
  ],
]);

/**
 * @param {{before: string, after: string}} ends
 * @param {string | null} chosen The count whose list is open.
 * @param {boolean} hasChanges
 */
export function coverageParts(ends, chosen, hasChanges) {
  return deferred(async () => {
    const coverage = (await query("ReportCoverage", ends)).changeReport?.coverage;
    return coverage && [!hasChanges && noChanges(coverage), coverageSection(coverage, ends, chosen)];
  });
}

/**
 * Each count opens its list. The pages that differ unseen are listed unless another list is chosen.
 * @param {Api.ReportCoverage} coverage
 * @param {{before: string, after: string}} ends
 * @param {string | null} chosen
 */
function coverageSection(coverage, ends, chosen) {
  const present = PARTS.filter(([key]) => key === "compared" || coverage[key]);
  const open = present.find(([key]) => key === (chosen ?? "hidden"));
  const counts = present.map(([key, , title]) => {
    const href = coverage[key] > 0 && addressWith({ pages: key });
    const attributes = { class: "card", href, "aria-current": key === open?.[0] && "true" };
    return h(href ? "a" : "div", attributes, h("strong", {}, number(coverage[key])), title);
  });
  return section(
    "Pages that this report covers",
    h("div", { class: "report-totals" }, counts),
    open && deferred(() => list(open, ends)),
  );
}

/**
 * Stands in for the lists of a report that has none.
 * @param {Api.ReportCoverage} coverage
 */
function noChanges({ compared, firstSeen, notReached, hidden }) {
  const rest = firstSeen + notReached + hidden;
  const caveat = rest ? [`That says nothing of ${counted(rest, compared ? "other page" : "page")}.`] : [];
  const title = compared ? `No content changed on the ${counted(compared, "page")} compared` : "No page was compared";
  return empty(title, ...caveat);
}

/**
 * @param {(typeof PARTS)[number]} part
 * @param {{before: string, after: string}} ends
 */
async function list([name, coverage, title, meaning], ends) {
  const more = async (/** @type {string | null} */ cursor) =>
    (await query("CoveredPages", { ...ends, coverage, cursor })).changeReport?.pages;
  const first = await more(null);
  const render = (/** @type {Api.CoveredPage} */ page) => pageItem(page, name === "hidden");
  return [
    h("h3", {}, title),
    h("p", { class: "muted" }, meaning),
    first && paged({ first, more, render, none: empty("None"), name }),
  ];
}

/**
 * @param {Api.CoveredPage} page
 * @param {boolean} differs
 */
function pageItem({ url, before, after }, differs) {
  const isGone = after && isAbsent(after);
  const title = (after && !isGone ? after : before)?.title;
  const pair = differs && before && after && mayRead() && { before: before.id, after: after.id };
  return h(
    "li",
    {},
    h("a", { class: "title", dir: "auto", href: `/snapshots/${(after ?? before)?.id}` }, title || url),
    h(
      "div",
      { class: "meta" },
      title && h("span", { class: "url" }, url),
      before && h("span", {}, "Captured before on ", day(before.capturedAt)),
      isGone && h("span", {}, `Now answers with status ${after.statusCode}`),
      pair && h("a", { href: address("/compare", pair) }, "Compare now"),
    ),
  );
}

/** @type {import("../jobs/sections.js").Section} */
export async function jobCoverage({ id, kind, isFinished }) {
  const coverage = kind === "CRAWL" && isFinished && (await query("JobCoverage", { id })).job?.coverage;
  return coverage ? section("Against the previous crawl", h("p", {}, coverage.summary)) : null;
}
