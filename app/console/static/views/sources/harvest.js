// What is particular to a source that is harvested: its fields in the form, and its facts.

import { h } from "../../lib/dom.js";
import { field, select } from "../../lib/forms.js";
import { group, pair, shownFor } from "./fields.js";

/** @type {Record<Api.HarvestProtocol, string>} */
export const PROTOCOLS = { ADLIB: "AdLib or Axiell", OAI_PMH: "OAI-PMH" };
/** @type {Record<Api.HarvestStrategy, string>} */
const STRATEGIES = {
  FULL: "All records",
  MODIFIED: "Those modified since the last good run",
  SAMPLE: "A sample, which stores nothing",
};
const TEXTS = ["strategy", "database", "search", "serverTimeZone", "dateFormat", "prefix", "set"];
const NUMBERS = ["pageSize", "timeoutSeconds", "delaySeconds", "errorThreshold"];
const SWITCHES = ["continueOnError", "allowPrivate", "ignoreCount", "prefixWithToken"];

/**
 * @param {Api.Source | null} source
 * @param {HTMLSelectElement} method
 */
export function harvestFields(source, method) {
  const options = source?.harvestOptions;
  /** @type {(name: keyof Api.HarvestOptions, more?: import("../../lib/dom.js").Attributes) => HTMLInputElement} */
  const input = (name, more) => h("input", { name, value: options?.[name], autocapitalize: "none", ...more });
  /** @type {(name: keyof Api.HarvestOptions) => HTMLInputElement} */
  const box = (name) => h("input", { name, type: "checkbox", checked: options?.[name] });
  const amount = { type: "number", min: 0, step: "any", placeholder: "Default" };
  return [
    group(
      "What to harvest",
      shownFor(
        method,
        ["ADLIB"],
        [
          pair(
            field("Database", input("database", { required: true }), "Such as collect."),
            field("Search", input("search", { placeholder: "all" }), "Which records, in AdLib's syntax."),
            field("Records to a page", input("pageSize", { ...amount, min: 1, step: 1 })),
            field("Server's time zone", input("serverTimeZone", { placeholder: "UTC", list: "zones" })),
            field("Server's form of a time", input("dateFormat", { placeholder: "%Y-%m-%d %H:%M:%S" })),
          ),
        ],
      ),
      shownFor(
        method,
        ["OAI_PMH"],
        [
          pair(
            field("Metadata prefix", input("prefix", { placeholder: "oai_dc" })),
            field("Set", input("set", { placeholder: "All sets" })),
          ),
          field(
            "Ignore the server's count",
            box("ignoreCount"),
            "For one that lists fewer records than it says it has.",
          ),
          field("Repeat the prefix with each token", box("prefixWithToken"), "A few servers need that."),
        ],
      ),
      field("Each run takes", select("strategy", Object.entries(STRATEGIES), options?.strategy)),
      field("Allow a private address", box("allowPrivate"), "For an endpoint on your own network."),
    ),
    group(
      "Errors",
      field("Go on past records that fail", box("continueOnError"), "A failing page is asked for record by record."),
      pair(
        field(
          "Stop at this % of failures",
          input("errorThreshold", { ...amount, max: 100, placeholder: "10" }),
          "0 for no limit.",
        ),
        field("Timeout in seconds", input("timeoutSeconds", amount)),
        field("Seconds between requests", input("delaySeconds", amount)),
      ),
    ),
  ];
}

/**
 * Only the options that were edited, or all of them for a new protocol. Null gives one its default.
 * @param {Record<string, string>} values
 * @param {Record<string, string>} edited
 */
export function harvestInput(values, edited) {
  const names = [...TEXTS, ...NUMBERS, ...SWITCHES].filter((name) => name in edited || "method" in edited);
  if (!names.length) return {};
  /** @type {Record<string, unknown>} */
  const options = { protocol: values.method };
  for (const name of names) {
    const value = values[name]?.trim() || null;
    options[name] = SWITCHES.includes(name) ? Boolean(value) : value && NUMBERS.includes(name) ? Number(value) : value;
  }
  return { harvestOptions: options };
}

/**
 * @param {Api.HarvestOptions} options
 * @returns {[string, import("../../lib/dom.js").Child][]}
 */
export function harvestFacts({ protocol, strategy, database, search, prefix, set, continueOnError, errorThreshold }) {
  const isAdLib = protocol === "ADLIB";
  const onError = errorThreshold ? `Go on until ${errorThreshold}% has failed` : "Go on";
  return [
    ["Protocol", PROTOCOLS[protocol]],
    ["Database", isAdLib && database],
    ["Search", isAdLib && h("code", {}, search)],
    ["Prefix", !isAdLib && prefix],
    ["Set", !isAdLib && set],
    ["Takes", STRATEGIES[strategy]],
    ["On error", continueOnError ? onError : "Stop"],
  ];
}
