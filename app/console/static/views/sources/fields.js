// The pieces of a source's form.

import { h } from "../../lib/dom.js";

/**
 * @param {string} name
 * @param {string[] | null | undefined} present
 */
export const linesControl = (name, present) =>
  h("textarea", { name, rows: 2, spellcheck: "false", autocapitalize: "none", class: "lines" }, present?.join("\n"));

/**
 * Stray spaces are dropped, but not from a line that was there before: in a pattern they count.
 * @param {string} text
 * @param {string[] | null | undefined} present
 */
export const linesOf = (text, present) =>
  text
    .split(/\r?\n/)
    .map((line) => (present?.includes(line) ? line : line.trim()))
    .filter(Boolean);

/** @param {string[] | null | undefined} lines */
export const shownLines = (lines) => (lines?.length ? lines.map((line) => h("div", {}, h("code", {}, line))) : null);

/**
 * @param {string} title
 * @param {...import("../../lib/dom.js").Child} fields
 */
export const group = (title, ...fields) =>
  h("div", { class: "card" }, h("fieldset", {}, h("legend", {}, title), ...fields));

/** @param {...import("../../lib/dom.js").Child} fields */
export const pair = (...fields) => h("div", { class: "abreast" }, ...fields);

/**
 * Fields that count only while a menu has one of some values. Otherwise the form neither checks nor sends them.
 * @param {HTMLSelectElement} menu
 * @param {string[]} values
 * @param {import("../../lib/dom.js").Child[]} fields
 */
export function shownFor(menu, values, fields) {
  const holder = h("fieldset", { class: "conditional" }, ...fields);
  const follow = () => (holder.hidden = holder.disabled = !values.includes(menu.value));
  menu.addEventListener("change", follow);
  follow();
  return holder;
}
