// The ways of narrowing a search, with how many results each would leave.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { number } from "../../lib/format.js";
import { field, select } from "../../lib/forms.js";
import { address, addressWith } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";
import { FORM } from "./form.js";

/** @typedef {{text: string, count: number, sets: Record<string, string>}} Choice */

const NAMES = ["source", "language", "from", "to", "taxonomy", "type", "errors"];
const SHOWN_AT_FIRST = 8;
const LANGUAGES = new Intl.DisplayNames("en", { type: "language" });

// On a phone the filters lie above the results, so there they start folded.
const WIDE = matchMedia("(width > 56rem)");
WIDE.addEventListener("change", () => document.querySelector(".narrowing")?.toggleAttribute("open", WIDE.matches));

/** @param {URLSearchParams} parameters */
export const isFiltered = (parameters) => NAMES.some((name) => parameters.get(name));

export const withoutFilters = (names = NAMES) => addressWith(Object.fromEntries(names.map((name) => [name, null])));

/**
 * The search that lists what a total counts, which includes errors and redirects. Null if the viewer may not search.
 * @param {"pages" | "snapshots"} view
 * @param {string} [source]
 */
export function listOf(view, source) {
  const mayRead = session.viewer || session.instance.publicEntryContentEnabled;
  return mayRead ? address("/search", { source, view: view !== "pages" && view, errors: "1" }) : null;
}

export async function allSubjects() {
  /** @type {Api.TaxonomyNode[]} */
  const subjects = [];
  /** @type {string | null} */
  let after = null;
  do {
    /** @type {Api.TaxonomyNodeConnection} */
    const { nodes, pageInfo } = (await query("TaxonomyNodes", { after })).taxonomyNodes;
    subjects.push(...nodes);
    after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
  } while (after);
  return subjects;
}

/**
 * @param {URLSearchParams} parameters
 * @param {Api.SearchFacets | null} facets
 * @param {Api.TaxonomyNode[]} subjects
 */
export function filters(parameters, facets, subjects) {
  const { sources = [], languages = [], years = [], isEstimate = false } = facets ?? {};
  const inUse = NAMES.filter((name) => parameters.get(name)).length;

  /**
   * @param {string} title
   * @param {Choice[]} choices
   */
  function group(title, choices) {
    const links = choices.map(({ text, count, sets }) => {
      const isOn = Object.entries(sets).every(([name, value]) => parameters.get(name) === value);
      const href = isOn ? withoutFilters(Object.keys(sets)) : addressWith(sets);
      const tally = h("span", {}, `${isEstimate ? "≈ " : ""}${number(count)}`);
      const attributes = { href, "aria-current": isOn && "true", title: isOn && "Remove this filter" };
      return h("a", attributes, h("bdi", {}, text), " ", tally);
    });
    const rest = links.splice(SHOWN_AT_FIRST);
    const more = rest.length > 0 && h("details", {}, h("summary", { class: "small" }, `${rest.length} more`), rest);
    return links.length > 0 && h("nav", { class: "facet", "aria-label": title }, h("h2", {}, title), links, more);
  }

  return h(
    "details",
    { class: "narrowing", open: WIDE.matches },
    h("summary", {}, inUse ? `Filters (${inUse} in use)` : "Filters"),
    h(
      "div",
      { class: "stack" },
      inUse > 0 && h("a", { class: "clears", href: withoutFilters() }, "Clear filters"),
      group(
        "Source",
        sources.map(({ source, count }) => ({ text: source.name, count, sets: { source: source.code } })),
      ),
      group(
        "Year",
        years.map(({ year, count }) => ({
          text: `${year}`,
          count,
          sets: daysOf(year, parameters),
        })),
      ),
      group(
        "Language",
        languages.map(({ language, count }) => ({ text: languageName(language), count, sets: { language } })),
      ),
      otherFilters(parameters, subjects),
    ),
  );
}

/**
 * A year was counted within the dates that are in force, so choosing it must not widen them.
 * @param {number} year
 * @param {URLSearchParams} parameters
 */
function daysOf(year, parameters) {
  const digits = `${year}`.padStart(4, "0");
  /** @type {(name: string, day: string) => string} */
  const bound = (name, day) => (parameters.get(name)?.startsWith(digits) && parameters.get(name)) || `${digits}-${day}`;
  return { from: bound("from", "01-01"), to: bound("to", "12-31") };
}

/** @param {string} code */
function languageName(code) {
  return code === "und" ? "Unknown" : /^[a-z]{2,3}$/.test(code) ? (LANGUAGES.of(code) ?? code) : code;
}

/**
 * @param {URLSearchParams} parameters
 * @param {Api.TaxonomyNode[]} subjects
 */
function otherFilters(parameters, subjects) {
  const date = (/** @type {string} */ name) =>
    h("input", { type: "date", name, value: parameters.get(name), max: "9999-12-31" });
  /**
   * A value from the address that is not on offer must still show, since it is in force.
   * @param {string} name
   * @param {Record<string, string>} offered
   */
  const choice = (name, offered) => {
    const chosen = parameters.get(name);
    const options = { "": "Any", ...offered, ...(chosen && !Object.hasOwn(offered, chosen) && { [chosen]: chosen }) };
    return select(name, Object.entries(options), chosen);
  };
  const indented = subjects.map(({ id, path, name }) => [id, "\u2003".repeat(path.split("/").length - 2) + name]);
  const errors = h("input", { type: "checkbox", name: "errors", value: 1, checked: Boolean(parameters.get("errors")) });
  const fields = [
    field("Captured from", date("from")),
    field("Captured until", date("to")),
    subjects.length > 0 && field("Subject", choice("taxonomy", Object.fromEntries(indented))),
    field("Type", choice("type", { "text/html": "Web page", "application/pdf": "PDF", "text/plain": "Plain text" })),
    field("Errors and redirects too", errors),
  ];
  const element = h("div", { class: "form" }, fields, h("div", { class: "row" }, h("button", {}, "Apply")));
  for (const control of element.querySelectorAll("input, select, button")) control.setAttribute("form", FORM);
  // The browser can point at a half-typed date only if it is in sight.
  element.addEventListener("invalid", () => element.closest("details")?.setAttribute("open", ""), { capture: true });
  return element;
}
