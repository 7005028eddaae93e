// Browses entries by subject, kind and source.

import { query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { counted, moment, number } from "../lib/format.js";
import { field, select } from "../lib/forms.js";
import { addressWith, go } from "../lib/navigation.js";
import { everything, paged } from "../lib/paging.js";
import { empty, pageHead, stack } from "../lib/parts.js";
import { session } from "../lib/session.js";
import { KINDS, titleOf, visibilityBadge } from "./entries/labels.js";
import { askForUpload } from "./entries/upload.js";
import { fullNames, isWithin, linkedSubject, loadSubjects, tree } from "./taxonomy/tree.js";

await useStyles("entries");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ parameters, signal }) {
  const kind = parameters.get("kind")?.toUpperCase() ?? "";
  const filters = {
    taxonomy: parameters.get("taxonomy") || null,
    source: parameters.get("source") || null,
    entityKind: Object.hasOwn(KINDS, kind) ? kind : null,
    title: parameters.get("title")?.trim() || null,
    mine: Boolean(session.viewer && parameters.get("mine")),
  };
  // Whoever asks for videos means those in playlists too.
  const variables = { ...filters, includeChildren: Boolean(filters.entityKind || filters.title) };
  const isNarrowed = Object.values({ ...filters, taxonomy: null }).some(Boolean);
  const more = async (/** @type {string | null} */ after) =>
    (await query("FindEntries", { ...variables, after })).entries;
  const [first, subjects, sources] = await Promise.all([
    more(null),
    loadSubjects(),
    everything(async (after) => (await query("EntryFilterSources", { after })).sources),
  ]);
  const chosen = await linkedSubject(subjects, filters.taxonomy);
  const none = Object.values(filters).some(Boolean)
    ? empty("No entries match", h("a", { href: "/entries" }, "Show all entries"))
    : empty(
        "No entries yet",
        session.viewer ? [h("a", { href: "/" }, "Archive a URL"), ", or upload a WARC."] : "Nothing here is public.",
      );
  const list = stack(filterBar(filters, sources), paged({ first, more, render: row, none }));
  return stack(
    pageHead((chosen && fullNames(subjects).get(chosen.path)) ?? "Entries", {
      below: h("p", { class: "muted" }, counted(first.totalCount, "entry", "entries")),
      actions: session.viewer && [
        session.isAdmin && h("a", { class: "button", href: "/taxonomy" }, "Edit subjects"),
        h("button", { class: "primary", onclick: () => askForUpload(sources, signal) }, "Upload a WARC"),
      ],
    }),
    subjects.length
      ? h("div", { class: "columns side-first" }, subjectLinks(subjects, isNarrowed, chosen), list)
      : list,
  );
}

/**
 * @param {Api.TaxonomyNode[]} subjects
 * @param {boolean} isNarrowed Other filters are in force, so a subject's count is not that of the list that it opens.
 * @param {Api.TaxonomyNode} [chosen]
 */
function subjectLinks(subjects, isNarrowed, chosen) {
  /** @param {Api.TaxonomyNode} [subject] */
  const link = (subject) =>
    h(
      "a",
      { href: addressWith({ taxonomy: subject?.id }), "aria-current": subject === chosen && "true" },
      h("span", { dir: "auto" }, subject?.name ?? "All subjects"),
      subject && !isNarrowed && h("span", { class: "muted small" }, number(subject.entryCount)),
    );
  return h(
    "nav",
    { class: "subject-links", "aria-label": "Subjects" },
    link(),
    tree(subjects, link, (subject) => subjects.length <= 15 || isWithin(chosen?.path ?? "", subject)),
  );
}

/**
 * @param {{source: string | null, entityKind: string | null, title: string | null, mine: boolean}} filters
 * @param {Api.Source[]} sources
 */
function filterBar({ source, entityKind, title, mine }, sources) {
  const onchange = (/** @type {{target: HTMLSelectElement}} */ { target }) =>
    go(addressWith({ [target.name]: target.value }));
  const names = new Map(sources.map(({ code, name }) => [code, name]));
  if (source && !names.has(source)) names.set(source, source);
  return h(
    "div",
    { class: "filters", onchange },
    field("Title", h("input", { type: "search", name: "title", dir: "auto", value: title })),
    field("Kind", select("kind", [["", "Any kind"], ...Object.entries(KINDS)], entityKind)),
    field("Source", select("source", [["", "Any source"], ...names], source)),
    session.viewer &&
      field(
        "Owner",
        select(
          "mine",
          [
            ["", "Anybody"],
            ["1", "Only mine"],
          ],
          mine ? "1" : "",
        ),
      ),
  );
}

/** @param {Api.Entry} entry */
function row(entry) {
  return h(
    "li",
    {},
    h(
      "div",
      { class: "row apart" },
      h("a", { class: "title", dir: "auto", href: `/entries/${entry.id}` }, titleOf(entry)),
      session.viewer && visibilityBadge(entry),
    ),
    h(
      "div",
      { class: "meta" },
      h("span", {}, KINDS[entry.entityKind]),
      entry.entityKind === "SITE" && entry.summary && h("span", {}, counted(entry.summary.pages, "page")),
      h("span", { dir: "auto" }, entry.source.name),
      moment(entry.archivedAt),
    ),
  );
}
