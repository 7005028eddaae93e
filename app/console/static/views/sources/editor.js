// The form that creates or edits a source.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { replacedIn } from "../../lib/edits.js";
import { field, form, select } from "../../lib/forms.js";
import { go } from "../../lib/navigation.js";
import { pageHead, stack, toast } from "../../lib/parts.js";
import { crawlFields, crawlInput } from "./crawl.js";
import { group, linesControl, linesOf, pair, shownFor } from "./fields.js";
import { harvestFields, harvestInput, PROTOCOLS } from "./harvest.js";
import { scheduleFields } from "./schedule.js";
import { secretFields, secretInput } from "./secrets.js";

const TEXTS = ["name", "description", "baseUrl", "defaultVisibility", "schedule", "timeZone"];
/** @type {[name: keyof Api.ChangeRules, label: string, hint: string][]} */
export const RULES = [
  ["ignoreSelectors", "Ignore elements", "CSS selectors, such as .ticker. Edits within them are noise."],
  ["watchSelectors", "Watch elements", "CSS selectors. Edits within them always count, even in a footer."],
  ["ignorePatterns", "Ignore text", "Regular expressions. An edit only to text that matches is noise."],
];

/** @param {Api.Source | null} source Null for a new one. */
export function editor(source) {
  const back = source ? `/sources/${source.code}` : "/sources";
  const element = form(source ? "Save" : "Create source", fields(source), save, renew);
  element.classList.add("source-form");
  element.lastElementChild?.append(h("a", { class: "button", href: back }, "Cancel"));

  async function renew() {
    source = (await query("Source", { code: source?.code })).source ?? source;
    return fields(source);
  }

  /** @type {import("../../lib/forms.js").Submit} */
  async function save(values, edited) {
    const code = source?.code ?? values.code.trim();
    const texts = TEXTS.filter((name) => name in edited).map((name) => [name, edited[name].trim() || null]);
    const rules = RULES.filter(([name]) => name in edited).map(([name]) => [
      name,
      linesOf(values[name], source?.changeRules?.[name]),
    ]);
    const changes = {
      ...Object.fromEntries(texts),
      ...(values.method === "CRAWL"
        ? { ...crawlInput(edited, source), harvestOptions: "method" in edited ? null : undefined }
        : harvestInput(values, edited)),
      ...secretInput(values, edited),
      changeRules: rules.length ? Object.fromEntries(rules) : undefined,
    };
    const guard = source && { merge: true, expected: expectedOf(source, changes) };
    await mutate(source ? "SourceUpdate" : "SourceCreate", { input: { code, ...changes, ...guard, mustRun: true } });
    toast("good", source ? "Saved." : "The source is created.");
    go(`/sources/${code}`);
    scrollTo(0, 0);
  }

  const above = h("a", { href: back }, source ? source.code : "Sources");
  return stack(pageHead(source ? `Edit ${source.name}` : "New source", { above }), element);
}

/**
 * What the changes replace, down to the single option.
 * @param {Api.Source} source
 * @param {Record<string, any>} changes
 */
function expectedOf(source, { defaultOptions, ...changes }) {
  const expected = replacedIn(source, changes);
  for (const name of ["harvestOptions", "changeRules"]) {
    if (expected[name] && changes[name]) expected[name] = replacedIn(expected[name], changes[name]);
  }
  return { ...expected, chosenOptions: replacedIn(source.chosenOptions, defaultOptions ?? {}) };
}

/** @param {Api.Source | null} source */
function fields(source) {
  /** @type {[string, string][]} */
  const harvests = Object.entries(PROTOCOLS).map(([value, name]) => [value, `Harvesting a catalogue: ${name}`]);
  const method = select("method", [["CRAWL", "Crawling a site"], ...harvests], source?.harvestOptions?.protocol);
  return [
    basics(source, method),
    shownFor(method, ["CRAWL"], crawlFields(source)),
    shownFor(method, Object.keys(PROTOCOLS), harvestFields(source, method)),
    scheduleFields(source),
    ruleFields(source),
    secretFields(source),
  ];
}

/**
 * @param {Api.Source | null} source
 * @param {HTMLSelectElement} method
 */
function basics(source, method) {
  const code = h("input", { name: "code", required: true, autocapitalize: "none", spellcheck: "false" });
  const visibility = select(
    "defaultVisibility",
    [
      ["PRIVATE", "Private: owner and administrators"],
      ["UNLISTED", "Unlisted: anybody with the link"],
      ["PUBLIC", "Public: everybody"],
    ],
    source?.defaultVisibility,
  );
  return group(
    "About",
    pair(
      field("Name", h("input", { name: "name", value: source?.name, required: true, dir: "auto", autofocus: !source })),
      !source && field("Code", code, "Lower-case letters, digits and hyphens. It never changes."),
    ),
    field("Description", h("textarea", { name: "description", rows: 2, dir: "auto" }, source?.description)),
    field("Captured by", method),
    pair(
      field(
        "Home address",
        h("input", { name: "baseUrl", value: source?.baseUrl, inputmode: "url" }),
        "For a catalogue, its endpoint.",
      ),
      field("Visibility of new entries", visibility),
    ),
  );
}

/** @param {Api.Source | null} source */
function ruleFields(source) {
  return group(
    "What counts as a change",
    h("p", { class: "hint" }, "One rule to a line. Changing them compares this source's pages again."),
    RULES.map(([name, label, hint]) => field(label, linesControl(name, source?.changeRules?.[name]), hint)),
  );
}
