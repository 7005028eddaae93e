// The filters of the feed: as a form, and as the variables of its operations.

import { h } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { field, select } from "../../lib/forms.js";
import { address, go } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";

const KINDS = ["EDITED", "ADDED", "REMOVED", "MOVED", "RESTORED"];
const FURTHER = ["since", "until", "added", "removed", "url", "job"];
const DAY = 86_400_000;

/** @param {URLSearchParams} parameters */
export const isFiltered = (parameters) =>
  ["source", "kind", "significance", ...FURTHER].some((name) => parameters.get(name));

/** @param {URLSearchParams} parameters */
export function variablesOf(parameters) {
  const given = (/** @type {string} */ name) => parameters.get(name)?.trim() || null;
  const significance = given("significance")?.toUpperCase();
  const kind = given("kind")?.toUpperCase();
  return {
    source: given("source"),
    url: given("url"),
    job: given("job"),
    added: given("added"),
    removed: given("removed"),
    kind: kind ? [kind] : null,
    significance: significance === "ALL" ? ["CONTENT", "TEMPLATE", "NOISE"] : [significance ?? "CONTENT"],
    since: startOf(given("since"), 0),
    // The form includes its last day, and the API does not.
    until: startOf(given("until"), 1),
  };
}

/**
 * @param {string | null} date
 * @param {number} daysLater
 */
function startOf(date, daysLater) {
  if (!date) return null;
  if (Number.isNaN(Date.parse(date))) throw new Error(`“${date}” is not a date. Write it as 2024-01-31.`);
  return new Date(Date.parse(date) + daysLater * DAY).toISOString();
}

/**
 * @param {URLSearchParams} parameters
 * @param {Api.Source[]} sources
 */
export function filterForm(parameters, sources) {
  const apply = () =>
    go(address("/changes", /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(form)))));
  const input = (/** @type {string} */ name, type = "text") => h("input", { name, type, value: parameters.get(name) });

  /**
   * @param {string} name
   * @param {[string, string][]} options
   */
  function menu(name, options) {
    const given = parameters.get(name) ?? "";
    const known = options.find(([value]) => value.toLowerCase() === given.toLowerCase());
    const element = select(name, known ? options : [...options, [given, given]], known?.[0] ?? given);
    element.onchange = apply;
    return element;
  }

  /** @type {(value: string, text: string) => [string, string]} */
  const option = (value, text) => [value, text];
  const mayRead = session.viewer || session.instance.publicEntryContentEnabled;
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    apply();
  };
  /** @type {HTMLFormElement} */
  const form = h(
    "form",
    { class: "stack close change-filters", "aria-label": "Filters", onsubmit },
    h(
      "div",
      { class: "filters" },
      field("Source", menu("source", [["", "All sources"], ...sources.map(({ code, name }) => option(code, name))])),
      field("Kind", menu("kind", [["", "All kinds"], ...KINDS.map((kind) => option(kind, words(kind)))])),
      field(
        "Significance",
        menu("significance", [
          ["", "Content"],
          ["TEMPLATE", "Template"],
          ["NOISE", "Noise"],
          ["ALL", "Everything"],
        ]),
      ),
      isFiltered(parameters) && h("a", { class: "button", href: "/changes" }, "Clear filters"),
    ),
    h(
      "details",
      { open: FURTHER.some((name) => parameters.get(name)) },
      h("summary", {}, "More filters"),
      h(
        "div",
        { class: "filters" },
        mayRead && [field("Words added", input("added")), field("Words removed", input("removed"))],
        field("From", input("since", "date")),
        field("To", input("until", "date")),
        field("Page address", input("url")),
        session.viewer && field("Job", input("job", "number")),
        h("button", { class: "primary" }, "Filter"),
      ),
    ),
  );
  return form;
}
