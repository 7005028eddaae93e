// One edit as a line of text, with the words that differ marked.

import { h, useStyles } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { badge } from "../../lib/parts.js";

await useStyles("changes");

/** @typedef {"inline" | "split" | "excerpt"} Layout */

/** @type {Record<string, string>} */
const SIGNS = { ADDED: "+", REMOVED: "−", CHANGED: "±", MOVED: "↕" };
// In characters: how much unchanged text stays on each side of a mark.
const CONTEXT = { whole: 500, excerpt: 70 };
const LONGEST_EXCERPT = 320;

/**
 * @param {Api.Edit} edit
 * @param {Layout} layout
 */
export function editLine(edit, layout) {
  const { kind, marks, block } = edit;
  const side = (/** @type {string} */ sign, /** @type {string} */ without) =>
    cell(sign, block, marked(marks.filter((run) => run.mark !== without)));
  const cells =
    layout === "split"
      ? [
          edit.removed === null
            ? h("div", { class: "cell absent" })
            : side(kind === "MOVED" ? kind : "REMOVED", "ADDED"),
          edit.added === null ? h("div", { class: "cell absent" }) : side(kind === "MOVED" ? kind : "ADDED", "REMOVED"),
        ]
      : [cell(kind, block, layout === "excerpt" ? excerpt(marks) : marked(marks))];
  const note = layout !== "excerpt" && noteOn(edit);
  return h("div", { class: kind === "ADDED" || kind === "REMOVED" ? "line edit whole" : "line edit" }, cells, note);
}

/**
 * @param {string} text
 * @param {string} block
 * @param {Layout} layout
 */
export function unchangedLine(text, block, layout) {
  const shown = () => cell("SAME", block, shortened(text, true, true));
  const echo = layout === "split" && shown();
  return h("div", { class: "line" }, shown(), echo);
}

/**
 * @param {string} kind
 * @param {string} block
 * @param {(Node | string)[]} text
 */
function cell(kind, block, text) {
  const sign = kind in SIGNS ? { role: "img", "aria-label": words(kind), title: words(kind) } : {};
  return h(
    "div",
    { class: `cell ${kind.toLowerCase()}` },
    h("span", { class: "sign", ...sign }, SIGNS[kind]),
    h("p", { dir: "auto", "data-block": block }, text),
  );
}

/** @param {Api.Edit} edit */
function noteOn({ kind, significance, reason }) {
  if (significance !== "CONTENT") return h("p", { class: "note" }, badge("", words(significance)), " ", reason);
  return kind === "MOVED" && h("p", { class: "note" }, "Moved here from elsewhere on the page.");
}

/**
 * Spaces at the ends stay outside the mark, unless they are all that differs.
 * @param {Api.MarkedRun} run
 */
function markOf({ text, mark }) {
  const core = text.trim() || text;
  const start = text.indexOf(core);
  const parts = [text.slice(0, start), h(mark === "ADDED" ? "ins" : "del", {}, core), text.slice(start + core.length)];
  return parts.filter(Boolean);
}

/** @param {Api.MarkedRun[]} runs */
function marked(runs) {
  return runs.flatMap((run, index) =>
    run.mark === "SAME" ? shortened(run.text, index > 0 || runs.length === 1, index < runs.length - 1) : markOf(run),
  );
}

/**
 * A long stretch of unchanged text, with its middle behind a button.
 * @param {string} text
 * @param {boolean} keepsStart
 * @param {boolean} keepsEnd
 * @returns {(Node | string)[]}
 */
function shortened(text, keepsStart, keepsEnd) {
  if (text.length < 3 * CONTEXT.whole) return [text];
  const start = keepsStart ? opening(text, CONTEXT.whole) : "";
  const end = keepsEnd ? closing(text, CONTEXT.whole) : "";
  const onclick = () => {
    const middle = h("span", { tabindex: -1 }, text.slice(start.length, text.length - end.length));
    button.replaceWith(middle);
    middle.focus({ preventScroll: true });
  };
  const button = h(
    "button",
    { type: "button", class: "quiet", "aria-label": "Show the unchanged text", onclick },
    "[…]",
  );
  return [start, button, end];
}

/** @param {Api.MarkedRun[]} runs */
function excerpt(runs) {
  const parts = [];
  let room = LONGEST_EXCERPT;
  for (const [index, { text, mark }] of runs.entries()) {
    if (room <= 0) return [...parts, " …"];
    let shown = text;
    if (mark !== "SAME" || runs.length === 1) {
      if (text.length > LONGEST_EXCERPT / 2) shown = `${opening(text, LONGEST_EXCERPT / 2)} …`;
    } else if (text.length > 2 * CONTEXT.excerpt) {
      const start = index > 0 ? opening(text, CONTEXT.excerpt) : "";
      shown = `${start} … ${index < runs.length - 1 ? closing(text, CONTEXT.excerpt) : ""}`;
    }
    parts.push(...(mark === "SAME" ? [shown] : markOf({ text: shown, mark })));
    room -= shown.length;
  }
  return parts;
}

/**
 * The first characters, in whole words where the script has spaces, and never half a character.
 * @param {string} text
 * @param {number} length
 */
const opening = (text, length) => text.slice(0, length).replace(/\s\S{0,30}$|[\ud800-\udbff]$/, "");

/**
 * @param {string} text
 * @param {number} length
 */
const closing = (text, length) => text.slice(-length).replace(/^\S{0,30}\s|^[\udc00-\udfff]/, "");
