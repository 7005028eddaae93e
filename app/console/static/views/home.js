// The front page: one box, the totals, and what changed lately.

import { query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { bytes, moment, number } from "../lib/format.js";
import { deferred, empty, pageHead, section, stack } from "../lib/parts.js";
import { session } from "../lib/session.js";
import { QUOTED_EDITS, changeItem } from "./changes/item.js";
import { box } from "./home/box.js";
import { powers } from "./home/offers.js";
import { listOf } from "./search/filters.js";

await useStyles("home");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ parameters }) {
  const { maySearch, mayArchive } = powers();
  const title = !mayArchive ? "Search the archive" : maySearch ? "Keep a page, or find one" : "Keep a page";
  return stack(
    h("div", { class: "hero stack close" }, pageHead(title), box(parameters.get("q") ?? "")),
    maySearch && deferred(holdings),
  );
}

async function holdings() {
  const { stats, entries } = await query("HomeTotals");
  if (!entries.totalCount && !stats.snapshots) return firstSteps();
  return stack(totals(stats, entries.totalCount), section("Recent changes", deferred(recentChanges)));
}

/**
 * @param {Api.Stats} stats
 * @param {number} entries
 */
function totals(stats, entries) {
  /** @type {(count: number, one: string, many: string, href: string | null) => [string, string, string | null]} */
  const figure = (count, one, many, href) => [count === 1 ? one : many, number(count), href];
  /** @type {[name: string, value: string, href: string | null][]} */
  const figures = [
    figure(stats.pages, "Page", "Pages", listOf("pages")),
    figure(stats.snapshots, "Snapshot", "Snapshots", listOf("snapshots")),
    figure(stats.changes, "Change", "Changes", "/changes"),
    figure(entries, "Entry", "Entries", "/entries"),
    figure(stats.sources, "Source", "Sources", "/sources"),
    ["Stored", bytes(stats.storedBytes), "/entries"],
  ];
  return h(
    "div",
    { class: "stack close" },
    h(
      "nav",
      { class: "totals", "aria-label": "Totals" },
      figures.map(([name, value, href]) => h("a", { href }, h("strong", {}, value), " ", name)),
    ),
    stats.lastCapturedAt && h("p", { class: "hint" }, "Latest capture: ", moment(stats.lastCapturedAt)),
  );
}

async function recentChanges() {
  /** @param {Api.ChangeKind[] | null} kind */
  const latest = async (kind) => (await query("ChangeFeed", { first: 6, kind, editLimit: QUOTED_EDITS })).changes;
  // New pages would crowd out the rest, so they show only where there is nothing else.
  let changes = await latest(["EDITED", "REMOVED", "MOVED", "RESTORED"]);
  if (!changes.nodes.length) changes = await latest(null);
  if (!changes.nodes.length) {
    return empty("No page has changed yet", "When a page is captured again and reads differently, it shows here.");
  }
  return [
    h(
      "ul",
      { class: "list" },
      changes.nodes.map((change) => changeItem(change)),
    ),
    h("p", {}, h("a", { href: "/changes" }, "All changes")),
  ];
}

function firstSteps() {
  if (!session.viewer) return empty("Nothing is public yet", "Sign in to see what is open to you.");
  /**
   * @param {string} title
   * @param {...import("../lib/dom.js").Child} advice
   */
  const step = (title, ...advice) => h("li", { class: "card" }, h("h3", {}, title), h("p", {}, ...advice));
  const steps = [
    step("Archive a page", "Paste the address of a page, file or video in the box above, and choose Archive."),
    session.isAdmin
      ? [
          step("Follow a site", "Paste its address and choose Crawl site. Crawl it again later to see what changed."),
          step(
            "Bring what you have",
            "Upload a WARC under ",
            h("a", { href: "/entries" }, "Entries"),
            ", and its pages can be searched and replayed.",
          ),
        ]
      : step("See what changes", "Archive the same page again later, and Perdure shows what differs."),
  ];
  return section("Nothing is archived yet", h("ul", { class: "first-steps" }, steps));
}
