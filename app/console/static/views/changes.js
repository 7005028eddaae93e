// The feed of changes.

import { query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { addressWith, redraw } from "../lib/navigation.js";
import { everything, paged } from "../lib/paging.js";
import { empty, failure, pageHead, stack } from "../lib/parts.js";
import { feedOf } from "./changes/feed.js";
import { filterForm, isFiltered, variablesOf } from "./changes/filters.js";
import { changeItem, siteEditsItem } from "./changes/item.js";

/** @param {import("../routes.js").Visit} visit */
export default async function ({ parameters }) {
  const [sources, list] = await Promise.all([
    everything(async (after) => (await query("ChangeSources", { after })).sources),
    // The form stays, so that a filter that was refused can be mended.
    feed(parameters).catch((error) => failure(error, redraw)),
  ]);
  const source = sources.length === 1 ? sources[0] : sources.find(({ code }) => code === parameters.get("source"));
  const rss = source && h("a", { class: "button", href: `/feeds/sources/${source.code}/rss` }, "RSS feed");
  const hint = sources.length > 1 && h("p", { class: "hint" }, "Choose a source for its RSS feed.");
  return stack(pageHead("Changes", { actions: rss ?? hint }), filterForm(parameters, sources), list);
}

/** @param {URLSearchParams} parameters */
async function feed(parameters) {
  const more = feedOf(variablesOf(parameters));
  const first = await more();
  const lesser =
    !parameters.get("significance") && h("a", { href: addressWith({ significance: "ALL" }) }, "Include lesser changes");
  const none = isFiltered(parameters)
    ? empty("No change matches these filters", lesser || "Try fewer filters.")
    : empty("No changes yet", "They appear when a page is captured again and its content differs. ", lesser);
  const list = paged({
    first,
    more,
    none,
    render: (node) => (Array.isArray(node) ? siteEditsItem(node) : changeItem(withMatchesFirst(node, parameters))),
  });
  const total = h(
    "div",
    { class: "meta" },
    h("span", { role: "status" }, `${counted(first.totalCount, "change")}, newest first`),
    lesser,
  );
  return h("div", { class: "stack close" }, first.nodes.length > 0 && total, list);
}

/**
 * A row quotes only its first edits, and those should hold the words that were looked for.
 * @param {Api.Change} change
 * @param {URLSearchParams} parameters
 */
function withMatchesFirst(change, parameters) {
  const matches = (/** @type {Api.Edit} */ edit) =>
    /** @type {const} */ (["added", "removed"]).filter((side) => {
      const phrase = parameters.get(side)?.trim().toLowerCase();
      return phrase && edit[side]?.toLowerCase().includes(phrase);
    }).length;
  return { ...change, edits: change.edits?.toSorted((one, other) => matches(other) - matches(one)) ?? null };
}
