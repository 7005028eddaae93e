// An edit that was made across a site, and its pages.

import { query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, day } from "../lib/format.js";
import { address } from "../lib/navigation.js";
import { paged } from "../lib/paging.js";
import { badge, empty, pageHead, section, stack } from "../lib/parts.js";
import { siteEditTitle } from "./changes/item.js";
import { editLine } from "./changes/marks.js";

/** @param {import("../routes.js").Visit} visit */
export default async function ({ id }) {
  const load = async (/** @type {string | null} */ after) => (await query("SiteEditPages", { id, after })).siteEdit;
  const siteEdit = await load(null);
  if (!siteEdit)
    return stack(pageHead("Not found"), empty("There is no such edit", "It may be deleted, or not open to you."));
  const { edit, source, changes } = siteEdit;
  return stack(
    pageHead(siteEditTitle(siteEdit), {
      above: [
        badge("", "Across the site"),
        h("a", { dir: "auto", href: address("/changes", { source: source.code }) }, source.name),
        day(siteEdit.capturedAt),
      ],
      actions: h("a", { class: "button", href: `/reports/${siteEdit.entry.id}` }, "Site report"),
    }),
    edit && section("The edit, on one of the pages", h("div", { class: "diff" }, editLine(edit, "inline"))),
    section(
      counted(changes.totalCount, "page"),
      paged({
        first: changes,
        more: async (after) => (await load(after))?.changes,
        render,
        none: empty("None is open to you"),
      }),
    ),
  );
}

/** @param {Api.Change} change */
function render({ id, url, significance, after }) {
  const link = h("a", { class: "title", dir: "auto", href: `/changes/${id}?lesser=1` }, after.title || url);
  return h(
    "li",
    {},
    h("div", { class: "row" }, link, significance === "CONTENT" && badge("info", "Content changed too")),
    after.title && h("p", { class: "url" }, url),
  );
}
