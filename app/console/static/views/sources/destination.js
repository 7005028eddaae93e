// Says, before a capture starts, which source it joins, whose rules apply and who will see it.

import { ApiError, query } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { bytes, counted } from "../../lib/format.js";
import { field, select } from "../../lib/forms.js";
import { messageOf } from "../../lib/parts.js";
import { duration } from "../jobs/wording.js";

/** @typedef {{subject?: string, source?: string, visibility?: string}} Wish */

const BUILT_IN_SOURCE = "archive";
const TYPING_PAUSE = 150;
/** @type {Record<Api.Visibility, string>} */
const AUDIENCES = {
  PRIVATE: "private: only its owner and administrators see it",
  UNLISTED: "unlisted: whoever has the link sees it",
  PUBLIC: "public: everybody sees it",
};
/** @type {Record<Api.CrawlScope, string>} */
const SCOPES = { PAGE: "no links", PREFIX: "links in its folder", HOST: "the whole host", DOMAIN: "the whole domain" };

/** @param {Api.Visibility} visibility */
export const audience = (visibility) => `The result is ${AUDIENCES[visibility]}.`;

/** @param {Api.Destination} destination */
export const sourceName = ({ code, source }) =>
  !source && code !== BUILT_IN_SOURCE
    ? `a new source, “${code}”`
    : `the source ${source && source.name.toLowerCase() !== code ? `“${source.name}” (${code})` : `“${code}”`}`;

/** @param {Api.Destination} destination */
function crawlRules({ source }) {
  if (!source?.defaultOptions) return "It has no limit and excludes nothing, unless you set options.";
  const { scope, include, exclude, maxPages, maxBytes, maxSeconds } = source.defaultOptions;
  const limits = [
    maxPages && counted(maxPages, "page"),
    maxBytes && bytes(maxBytes),
    maxSeconds && duration(maxSeconds),
  ];
  const rules = [
    `follow ${SCOPES[scope]}`,
    include.length && `only ${include.join(" or ")}`,
    exclude.length && `exclude ${exclude.join(" and ")}`,
    ...limits.map((limit) => limit && `stop at ${limit}`),
  ];
  return `That source's rules apply, unless you set options: ${rules.filter(Boolean).join("; ")}.`;
}

/**
 * A line that follows a form, with a menu where there is more than one source to choose from.
 * @param {"CRAWL" | "ARCHIVE" | "IMPORT"} kind
 * @param {string} noun Such as "A crawl".
 * @param {() => Wish | null} wish What the form holds, or null while it asks for no such job.
 * @param {(chosen?: Api.Destination) => void} [onchoice]
 */
export function destinationLine(kind, noun, wish, onchoice) {
  const said = h("p", { class: "hint", "aria-live": "polite" });
  const menu = h("div", { hidden: true });
  const element = h("div", { class: "destination stack close", hidden: true }, menu, said);
  /** @type {Api.Destination[]} */
  let offered = [];
  /** @type {{subject?: string, code: string} | undefined} */
  let picked;
  let [asked, timer] = [0, 0];

  const chosen = () =>
    offered.find(({ code }) => code === picked?.code && picked.subject === wish()?.subject) ?? offered[0];

  function say() {
    const one = chosen();
    const rules =
      kind === "CRAWL"
        ? crawlRules(one)
        : kind === "IMPORT" && one.source && "It is compared with what that source holds.";
    const text = [`${noun} joins ${sourceName(one)}.`, rules, audience(one.visibility)].filter(Boolean).join(" ");
    if (said.textContent !== text) fill(said, text);
    onchoice?.(one);
  }

  /** @param {Api.Destination[]} found */
  function draw(found) {
    const isSame = found.map(sourceName).join() === offered.map(sourceName).join();
    offered = found;
    menu.hidden = found.length < 2;
    if (!isSame) {
      const control = select(
        "",
        found.map((one) => [one.code, sourceName(one)]),
      );
      control.onchange = () => {
        picked = { subject: wish()?.subject, code: control.value };
        say();
      };
      fill(menu, found.length > 1 && field(`${noun} goes to`, control));
    }
    const control = menu.querySelector("select");
    if (control) control.value = chosen().code;
    say();
  }

  /** @param {boolean} [isForStart] Then the answer counts even if another was asked for meanwhile. */
  async function load(isForStart) {
    clearTimeout(timer);
    const [turn, variables] = [++asked, wish()];
    try {
      const found = variables && (await query("Destinations", { kind, ...variables })).destinations;
      if (turn !== asked && !isForStart) return;
      element.hidden = !found;
      if (found) return draw(found);
      fill(said);
      onchoice?.();
    } catch (error) {
      if (turn !== asked && !isForStart) return;
      element.hidden = false;
      menu.hidden = true;
      fill(said, messageOf(error));
      throw error;
    }
  }

  return {
    element,
    update() {
      clearTimeout(timer);
      timer = setTimeout(() => load().catch(() => {}), TYPING_PAUSE); // The line shows the refusal.
    },
    /** Where the job is to go. Throws if that holds a surprise which the screen had not shown yet. */
    async settle() {
      const [seen, given] = [said.textContent, wish()];
      await load(true);
      const one = chosen();
      const isOvertaken = JSON.stringify(given) !== JSON.stringify(wish());
      const joins = one?.source && one.code !== BUILT_IN_SOURCE;
      const isShared = one?.visibility !== "PRIVATE" && !given?.visibility;
      const hasChoice = kind === "CRAWL" && offered.length > 1;
      if (isOvertaken || (seen !== said.textContent && (joins || isShared || hasChoice))) {
        throw new ApiError({ message: "Nothing has started yet. Check where this goes, then press the button again." });
      }
      return one;
    },
  };
}
