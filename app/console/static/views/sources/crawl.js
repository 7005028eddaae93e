// What is particular to a source that is crawled: its fields in the form, and its facts.

import { ApiError, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { field, select } from "../../lib/forms.js";
import { bytes, counted, number } from "../../lib/format.js";
import { duration } from "../jobs/wording.js";
import { group, linesControl, linesOf, pair, shownFor, shownLines } from "./fields.js";

/** @type {Record<Api.CrawlScope, string>} */
const SCOPES = {
  PAGE: "Only the start URLs",
  PREFIX: "Within a start URL's folder",
  HOST: "The whole host",
  DOMAIN: "The whole domain, with subdomains",
};
/** @type {Record<Api.CrawlEngine, string>} */
const ENGINES = {
  AUTO: "A browser where scripts need one",
  BROWSER: "A browser for every page",
  BUILTIN: "No browser",
  ZIMIT: "A browser (zimit)",
};
/** How many of the API's units make one of the form's. */
const UNITS = { maxPages: 1, maxDepth: 1, maxBytes: 1e6, maxSeconds: 60, workers: 1, errorThreshold: 1 };
/** Each with its value for a new source. */
const SWITCHES = { sitemaps: true, obeyRobots: true, allowPrivate: false, continueOnError: true, zim: false };

/** @param {Api.Source | null} source */
export function crawlFields(source) {
  const options = source?.defaultOptions;
  /** @type {(label: string, name: keyof typeof UNITS, more: import("../../lib/dom.js").Attributes) => HTMLElement} */
  const amount = (label, name, more) => {
    const chosen = source?.chosenOptions[name];
    return field(label, h("input", { name, type: "number", value: chosen != null && chosen / UNITS[name], ...more }));
  };
  /** @type {(label: string, name: keyof typeof SWITCHES, hint?: string) => HTMLElement} */
  const check = (label, name, hint) =>
    field(label, h("input", { name, type: "checkbox", checked: (options ?? SWITCHES)[name] }), hint);
  const unlimited = { min: 0, step: "any", placeholder: "No limit" };
  const zim = check("Build a ZIM afterwards", "zim", "One file of the whole crawl, for reading offline.");
  // One that is ticked stays, so that it can be unticked.
  query("CanBuildZims").then(
    ({ instanceSettings }) => (zim.hidden = !instanceSettings.canBuildZims && !options?.zim),
    () => {},
  );
  const engine = select("engine", Object.entries(ENGINES), options?.engine ?? "AUTO");
  return [
    group(
      "What to crawl",
      field("Start URLs", linesControl("startUrls", source?.startUrls), "One to a line."),
      field("Scope", select("scope", Object.entries(SCOPES), options?.scope ?? "PREFIX"), "Which links to follow."),
      pair(
        field("Include", linesControl("include", options?.include), "Follow only links that match."),
        field("Exclude", linesControl("exclude", options?.exclude), "Never fetch a URL that matches."),
      ),
      h("p", { class: "hint" }, "Include and Exclude take regular expressions, one to a line."),
      check("Fetch what the sitemaps list", "sitemaps"),
      check("Obey robots.txt", "obeyRobots"),
      check("Allow private addresses", "allowPrivate", "For start URLs on your own network."),
      field(
        "Engine",
        engine,
        "A browser runs scripts and takes screenshots. Zimit needs Docker, and can reach whatever its container can.",
      ),
      shownFor(
        engine,
        ["ZIMIT"],
        [field("Extra arguments", linesControl("zimitArguments", options?.zimitArguments), "One word to a line.")],
      ),
      zim,
      field(
        "Name of each job and its files",
        h("input", {
          name: "nameTemplate",
          value: source?.chosenOptions.nameTemplate,
          placeholder: "{source}-{date}",
          maxlength: 100,
        }),
        "Letters, digits, - and _, with {source}, {date}, or a form of the date such as {date:%Y-%m}.",
      ),
    ),
    group(
      "Limits",
      pair(
        amount("Pages", "maxPages", { ...unlimited, min: 1, step: 1 }),
        amount("Links deep", "maxDepth", { min: 0, placeholder: "Default" }),
        amount("Megabytes", "maxBytes", unlimited),
        amount("Minutes", "maxSeconds", unlimited),
        amount("Requests at once", "workers", { min: 1, placeholder: "Default" }),
      ),
      h("p", { class: "hint" }, "Setting the requests at once also lifts the delay between requests to a host."),
    ),
    group(
      "Errors",
      check("Go on past items that fail", "continueOnError", "They are listed, and can be retried."),
      pair(amount("Stop once this % has failed", "errorThreshold", { ...unlimited, max: 100 })),
    ),
  ];
}

/**
 * Only the options that were edited. Null gives one its default.
 * @param {Record<string, string>} edited The controls that were changed. An unticked box is "".
 * @param {Api.Source | null} source
 */
export function crawlInput(edited, source) {
  /** @type {Record<string, any>} */
  const options = {};
  for (const [name, unit] of Object.entries(UNITS)) {
    if (edited[name]) options[name] = Number(edited[name]) * unit;
    else if (name in edited) options[name] = null;
  }
  if (options.maxBytes) options.maxBytes = Math.round(options.maxBytes);
  for (const name of Object.keys(SWITCHES)) if (name in edited) options[name] = Boolean(edited[name]);
  for (const name of ["include", "exclude", "zimitArguments"])
    if (name in edited) options[name] = linesOf(edited[name], source?.chosenOptions[name]);
  if ("nameTemplate" in edited) options.nameTemplate = edited.nameTemplate.trim() || null;
  if (edited.scope) options.scope = edited.scope;
  if (edited.engine) options.engine = edited.engine;
  if (edited.engine && edited.engine !== "ZIMIT") options.zimitArguments = null;
  const all = { ...source?.chosenOptions, ...options };
  // Either would be saved, and then keep every run from starting.
  if (all.errorThreshold && all.continueOnError === false) {
    const message = "A percentage only applies when going on past failed items. Clear it, or tick that box.";
    throw new ApiError({ message, field: "errorThreshold" });
  }
  if (all.scope === "PAGE" && all.include?.length) {
    throw new ApiError({
      message: "This scope follows no links. Clear Include, or widen the scope.",
      field: "include",
    });
  }
  return { defaultOptions: options, startUrls: "startUrls" in edited ? linesOf(edited.startUrls, []) : undefined };
}

/**
 * @param {Api.Source} source
 * @returns {[string, import("../../lib/dom.js").Child][]}
 */
export function crawlFacts({ startUrls, chosenOptions, defaultOptions: options }) {
  if (!options) return [];
  const { maxPages, maxDepth, maxBytes, maxSeconds, workers, continueOnError, errorThreshold } = options;
  const limits = [
    maxPages && counted(maxPages, "page"),
    chosenOptions?.maxDepth != null && `${counted(maxDepth, "link")} deep`,
    maxBytes && bytes(maxBytes),
    maxSeconds && duration(maxSeconds),
    workers && `${counted(workers, "request")} at once`,
  ];
  const urls = startUrls ?? [];
  const onError = errorThreshold ? `Go on until ${errorThreshold}% has failed` : "Go on";
  return [
    ["Starts at", shownLines(urls.length > 6 ? [...urls.slice(0, 5), `and ${number(urls.length - 5)} more`] : urls)],
    ["Engine", ENGINES[options.engine]],
    ["Scope", SCOPES[options.scope]],
    ["Include", shownLines(options.include)],
    ["Exclude", shownLines(options.exclude)],
    ["Limits", limits.filter(Boolean).join(", ") || "None"],
    ["Sitemaps", options.sitemaps ? "Fetched" : "Not fetched"],
    ["robots.txt", options.obeyRobots ? "Obeyed" : "Ignored"],
    ["Private addresses", options.allowPrivate ? "Allowed" : "Refused"],
    ["ZIM", options.zim ? "Built after each crawl" : null],
    ["On error", continueOnError ? onError : "Stop"],
  ];
}
