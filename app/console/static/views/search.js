// Searches the archive. The query and every filter are in the address.

import { query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { counted, day, dayText } from "../lib/format.js";
import { address, addressWith, go, redraw } from "../lib/navigation.js";
import { paged } from "../lib/paging.js";
import { badge, empty, failure, notice, pageHead, stack, tabs, thumbnail } from "../lib/parts.js";
import { session } from "../lib/session.js";
import { allSubjects, filters, isFiltered, withoutFilters } from "./search/filters.js";
import { carryTyped, FORM, typed } from "./search/form.js";
import { syntax } from "./search/syntax.js";
import { titledEntries } from "./search/titles.js";

await useStyles("search");

/** @type {Partial<Record<Api.SearchMethod, string>>} */
const FALLBACKS = {
  SUBSTRING: "Nothing has those exact words. These have them inside longer words or addresses.",
  SIMILARITY: "Nothing has those exact words. These have words that are spelt similarly.",
};

/** @param {import("../routes.js").Visit} visit */
export default async function ({ parameters }) {
  const words = parameters.get("q") ?? "";
  if (!session.viewer && !session.instance.publicEntryContentEnabled) {
    const advice = ["This archive lists its ", h("a", { href: "/entries" }, "entries"), ", but their text is closed."];
    return stack(pageHead("Search"), empty("Sign in to search", advice));
  }
  const variables = variablesOf(parameters);
  const [found, subjects, titled] = await Promise.all([
    query("SearchResults", variables).then(
      ({ search }) => search,
      (/** @type {Error} */ error) => error,
    ),
    allSubjects(),
    // What is wrong with the words or the filters is said once, by the search.
    titledEntries(variables).catch(() => null),
  ]);
  return stack(
    pageHead("Search"),
    h("div", { class: "stack close" }, searchBox(words), syntax()),
    h(
      "div",
      { class: "columns side-first", onclick: carryTyped },
      filters(parameters, found instanceof Error ? null : found.facets, subjects),
      found instanceof Error
        ? failure(found, redraw)
        : stack(titled, results(found, variables, isFiltered(parameters))),
    ),
  );
}

/** @param {URLSearchParams} parameters */
function variablesOf(parameters) {
  const given = (/** @type {string} */ name) => parameters.get(name) || undefined;
  return {
    query: given("q") ?? "",
    source: given("source"),
    taxonomy: given("taxonomy"),
    language: given("language"),
    mediaType: given("type"),
    capturedFrom: given("from"),
    capturedTo: given("to"),
    includeErrors: Boolean(given("errors")),
    view: given("view") === "snapshots" ? "SNAPSHOTS" : "PAGES",
    sort: given("sort") === "newest" ? "NEWEST" : undefined,
  };
}

/** @param {string} words */
function searchBox(words) {
  const input = h("input", { type: "search", name: "q", value: words, dir: "auto", autofocus: !words });
  input.ariaLabel = "Words or an address";
  input.placeholder = input.ariaLabel;
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    go(addressWith(typed()));
  };
  return h(
    "form",
    { id: FORM, class: "search-box", role: "search", onsubmit },
    input,
    h("button", { class: "primary" }, "Search"),
  );
}

/**
 * @param {Api.SearchHitConnection} found
 * @param {ReturnType<typeof variablesOf>} variables
 * @param {boolean} hasFilters
 */
function results(found, variables, hasFilters) {
  const byPage = variables.view === "PAGES";
  const total = `${found.totalCountIsEstimate ? "About " : ""}${counted(found.totalCount, byPage ? "page" : "snapshot")}`;
  const fallback = found.nodes.length > 0 && FALLBACKS[found.method];
  const view = tabs("One result is", [
    ["Pages", addressWith({ view: null }), byPage],
    ["Snapshots", addressWith({ view: "snapshots" }), !byPage],
  ]);
  const order = tabs("Order", [
    ["Best first", addressWith({ sort: null }), !variables.sort],
    ["Newest first", addressWith({ sort: "newest" }), Boolean(variables.sort)],
  ]);
  const advice = hasFilters
    ? h("a", { class: "clears", href: withoutFilters() }, "Search without filters")
    : variables.query
      ? "Try fewer or other words."
      : "Pages show here once they are archived.";
  return h(
    "div",
    { class: "stack close" },
    h(
      "div",
      { class: "row apart" },
      h("h2", {}, total),
      h("div", { class: "row" }, view, variables.query ? order : null),
    ),
    fallback && notice("info", fallback),
    paged({
      first: found,
      more: async (after) => (await query("SearchResults", { ...variables, after, withCounts: false })).search,
      render: hit,
      none: empty("Nothing was found", advice),
    }),
  );
}

/** @param {Api.Snapshot} absence */
const gone = ({ statusCode, capturedAt }) =>
  badge("bad", `${(statusCode ?? 0) < 400 ? "Moved" : "Gone from the site"} as of ${dayText(capturedAt)}`);

/** @param {Api.SearchHit} hit */
function hit({ snapshot, excerpt, timelineCount, absence }) {
  const { id, url, title, statusCode, mediaType } = snapshot;
  return h(
    "li",
    { class: "hit" },
    thumbnail(snapshot.thumbnailUrl),
    h("a", { class: "title", href: `/snapshots/${id}`, dir: "auto" }, title || url),
    h("span", { class: "url" }, url),
    h(
      "p",
      { dir: "auto" },
      excerpt.map(({ text, highlighted }) => (highlighted ? h("mark", {}, text) : text)),
    ),
    h(
      "div",
      { class: "meta" },
      absence && absence.id !== id && gone(absence),
      (statusCode ?? 0) >= 300 && badge("warn", `Status ${statusCode}`),
      mediaType && !mediaType.includes("html") ? badge("", mediaType === "application/pdf" ? "PDF" : mediaType) : null,
      day(snapshot.capturedAt),
      h("bdi", {}, snapshot.source.name),
      timelineCount > 1 && h("a", { href: address("/page", { url }) }, counted(timelineCount, "capture")),
    ),
  );
}
