// A diff with its controls. They redraw it without asking the server again, and are kept in the address.

import { fill, h } from "../../lib/dom.js";
import { counted, number } from "../../lib/format.js";
import { keep } from "../../lib/navigation.js";
import { notice } from "../../lib/parts.js";
import { fold } from "./folding.js";
import { focus, sheetOf } from "./sheet.js";

const NARROW = matchMedia("(max-width: 48rem)");
/** @type {Record<string, number>} */
const STEPS = { j: 1, n: 1, k: -1, p: -1 };

/**
 * @param {Api.Diff} diff
 * @param {Api.Significance} significance Of the whole. Edits below it are the lesser ones.
 * @param {AbortSignal} signal
 */
export function diffView({ blocks, truncated }, significance, signal) {
  const edits = blocks.flatMap(({ edit }) => edit ?? []);
  const isMain = (/** @type {Api.Edit} */ edit) => ["CONTENT", significance].includes(edit.significance);
  const lesserCount = edits.filter((edit) => !isMain(edit)).length;
  const holder = h("div");
  const position = h("span", { class: "position", role: "status" });
  const inline = toggle("Inline", () => choose({ layout: null }));
  const split = toggle("Side by side", () => choose({ layout: "split" }));
  /** @type {HTMLInputElement} */
  const lesser = h("input", { type: "checkbox", onchange: () => choose({ lesser: lesser.checked && "1" }) });
  /** @type {ReturnType<typeof sheetOf>} */
  let sheet;
  let current = -1;
  /** @type {Api.Edit[]} */
  let stops = [];

  /** @param {import("../../lib/navigation.js").Changes} changes */
  function choose(changes) {
    keep(changes);
    redraw();
  }

  function redraw() {
    draw();
    if (current >= 0) step(0);
  }

  function draw() {
    const parameters = new URLSearchParams(location.search);
    const isSplit = parameters.get("layout") === "split" && !NARROW.matches;
    const showsAll = (lesser.checked = parameters.get("lesser") === "1");
    inline.ariaPressed = String(!isSplit);
    split.ariaPressed = String(isSplit);
    const isWanted = (/** @type {Api.Edit} */ edit) => showsAll || isMain(edit);
    sheet = sheetOf(fold(blocks, isWanted), isSplit ? "split" : "inline");
    if (isSplit) sheet.element.prepend(h("div", { class: "line sides" }, h("p", {}, "Before"), h("p", {}, "After")));
    position.textContent = counted(sheet.editCount, "edit");
    fill(holder, sheet.element);
    stops = edits.filter(isWanted);
    // The address counts among all edits. If its edit is now folded away, the next one stands in.
    const named = Number(parameters.get("edit")) - 1;
    const before = edits.slice(0, named).filter(isWanted).length;
    current = edits[named] ? Math.min(before, stops.length - 1) : -1;
    if (current >= 0) mark();
  }

  function mark() {
    holder.querySelector("[aria-current]")?.removeAttribute("aria-current");
    holder.querySelector(".current")?.classList.remove("current");
    const line = sheet.editAt(current);
    line.classList.add("current");
    line.ariaCurrent = "location";
    position.textContent = `Edit ${number(current + 1)} of ${number(sheet.editCount)}`;
    return line;
  }

  /** @param {number} by */
  function step(by) {
    if (!sheet.editCount) return;
    current = Math.max(0, Math.min(current + by, sheet.editCount - 1));
    keep({ edit: `${edits.indexOf(stops[current]) + 1}` });
    const line = mark();
    line.scrollIntoView({ block: line.offsetHeight > innerHeight / 2 ? "start" : "center" });
    return line;
  }

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    const isTyping =
      event.target instanceof Element && event.target.matches("input:not([type=checkbox]), select, textarea");
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !(event.key in STEPS)) return;
    const line = step(STEPS[event.key]);
    if (line) focus(line);
  }

  /**
   * @param {string} label
   * @param {string} arrow
   * @param {string} key
   */
  function stepper(label, arrow, key) {
    const attributes = {
      type: "button",
      title: `${label} (${key})`,
      "aria-keyshortcuts": key,
      onclick: () => step(STEPS[key]),
    };
    return h(
      "button",
      attributes,
      h("span", { class: "unseen" }, label),
      h("span", { "aria-hidden": "true" }, arrow, h("kbd", {}, key)),
    );
  }

  draw();
  addEventListener("keydown", onKey, { signal });
  NARROW.addEventListener("change", redraw, { signal });
  const controls = h(
    "div",
    { class: "diff-controls" },
    h("div", { class: "row" }, stepper("Next edit", "↓", "j"), stepper("Previous edit", "↑", "k"), position),
    lesserCount > 0 && h("label", { class: "row" }, lesser, `Show ${counted(lesserCount, "lesser edit")}`),
    h("div", { class: "tabs", role: "group", "aria-label": "Layout" }, inline, split),
  );
  return h("div", {}, truncated && cutShort(), edits.length > 0 && controls, holder);
}

/**
 * The text of a page that has only one side, which leaves nothing to fold or to step through.
 * @param {Api.Diff} diff
 */
export function wholeText({ blocks, truncated }) {
  const rows = blocks
    .filter(({ block }) => block !== "TITLE")
    .map(({ edit, ...block }) => ({
      block: { ...block, edit: null, unchanged: edit?.added ?? edit?.removed ?? block.unchanged },
    }));
  const text = rows.length
    ? sheetOf(rows, "inline").element
    : h("p", { class: "muted" }, "It has no text that can be read.");
  return h("div", { class: "whole-text" }, truncated && cutShort(), text);
}

const cutShort = () => notice("warn", "This page is too large to show in full, so some text or edits are left out.");

/**
 * @param {string} label
 * @param {() => void} onclick
 */
const toggle = (label, onclick) => h("button", { type: "button", onclick }, label);
