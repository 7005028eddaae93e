// The rows of a list of changes.

import { h } from "../../lib/dom.js";
import { counted, day, words } from "../../lib/format.js";
import { badge } from "../../lib/parts.js";
import { editLine } from "./marks.js";

export const QUOTED_EDITS = 2;
const SITE_EDITS_SHOWN = 3;

/** @type {Record<Api.ChangeKind, import("../../lib/parts.js").Tone>} */
const TONES = { ADDED: "good", EDITED: "info", REMOVED: "bad", MOVED: "warn", RESTORED: "good" };

/** @param {Api.Change} change */
export function changeBadges({ kind, significance }) {
  return [badge(TONES[kind], words(kind)), significance !== "CONTENT" && badge("", words(significance))];
}

/** @param {Api.Change} change */
export const isGone = ({ kind }) => kind === "REMOVED" || kind === "MOVED";

/**
 * A page that has gone is known by the title that it had, and not as "Not found".
 * @param {Api.Change} change
 */
export const titleOf = (change) => (isGone(change) ? change.before : change.after)?.title || change.url;

/**
 * A node of the `ChangeFeed` operation, for a `ul` of the class `list`.
 * @param {Api.Change} change
 */
export function changeItem(change) {
  const title = titleOf(change);
  const edits = change.kind === "EDITED" || change.kind === "RESTORED" ? (change.edits ?? []) : [];
  const quoted = edits.slice(0, QUOTED_EDITS).map((edit) => editLine(edit, "excerpt"));
  const isSaidByQuote = edits.length === 1 && change.kind === "EDITED" && change.significance === "CONTENT";
  const isSaidByBadge = ["ADDED", "REMOVED"].includes(change.kind) && change.significance === "CONTENT";
  return h(
    "li",
    { class: "change" },
    h(
      "div",
      { class: "row" },
      changeBadges(change),
      h("a", { class: "title", dir: "auto", href: `/changes/${change.id}` }, title),
    ),
    h(
      "div",
      { class: "meta" },
      day(change.capturedAt),
      sourceName(change),
      title !== change.url && h("span", { class: "url" }, change.url),
    ),
    change.summary && !isSaidByQuote && !isSaidByBadge && h("p", { class: "summary", dir: "auto" }, change.summary),
    quoted.length > 0 && h("div", { class: "diff excerpt" }, quoted),
  );
}

/** @param {{source: Api.Source}} filed */
const sourceName = ({ source }) => h("span", { dir: "auto" }, source.name);

/** @param {Api.SiteEdit} siteEdit */
export const siteEditTitle = ({ summary, pageCount }) =>
  summary?.replace(/\.$/, "") ?? `The same edit on ${counted(pageCount, "page")}`;

/** @param {Api.SiteEdit} siteEdit */
export function siteEditParts(siteEdit) {
  return [
    h("a", { class: "title", dir: "auto", href: `/site-edits/${siteEdit.id}` }, siteEditTitle(siteEdit)),
    siteEdit.edit && h("div", { class: "diff excerpt" }, editLine(siteEdit.edit, "excerpt")),
  ];
}

/**
 * One row for all that a crawl found to be edited across its site.
 * @param {Api.SiteEdit[]} siteEdits
 */
export function siteEditsItem(siteEdits) {
  const [first] = siteEdits;
  const parts = siteEdits
    .toSorted((one, other) => other.pageCount - one.pageCount)
    .map((one) => h("div", { class: "site-edit" }, siteEditParts(one)));
  const rest = parts.slice(SITE_EDITS_SHOWN);
  const report = h("a", { href: `/reports/${first.entry.id}` }, "Site report");
  return h(
    "li",
    { class: "change" },
    h("div", { class: "meta" }, badge("", "Across the site"), day(first.capturedAt), sourceName(first), report),
    parts.slice(0, SITE_EDITS_SHOWN),
    rest.length > 0 && h("details", {}, h("summary", {}, counted(rest.length, "more edit")), rest),
  );
}
