// What was edited in a form, and how that is kept when the form is drawn again.

import { h } from "./dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */
/** @typedef {{control: Control, first: string | boolean}} Drawn A control, and the state in which it was drawn. */

/** @type {(control: Control) => control is HTMLInputElement} */
const isBox = (control) => ["checkbox", "radio"].includes(control.type);

/** @param {Control} control */
const stateOf = (control) => (isBox(control) ? control.checked : control.value);

/** @param {Drawn} drawn */
export const isEdited = ({ control, first }) => stateOf(control) !== first && !control.matches(":disabled");

/**
 * A form's controls as they stand. Each key is a name, told apart from others of that name by its place.
 * @param {HTMLFormElement} form
 */
export function controlsOf(form) {
  /** @type {Map<string, Drawn>} */
  const found = new Map();
  /** @type {NodeListOf<Control>} */
  const controls = form.querySelectorAll(":is(input, select, textarea)[name]");
  for (const control of controls) {
    let key = control.name;
    while (found.has(key)) key += "+";
    found.set(key, { control, first: stateOf(control) });
  }
  return found;
}

/**
 * Puts what was typed into the new controls, and gives a list item for each that somebody else has changed.
 * @param {Map<string, Drawn>} old
 * @param {Map<string, Drawn>} fresh
 */
export function carryOver(old, fresh) {
  const pairs = [...fresh].flatMap(([key, now]) => {
    const was = old.get(key);
    return was ? [{ was, now }] : [];
  });
  const news = pairs.filter(({ was, now }) => was.first !== now.first).map(({ now }) => described(now.control));
  for (const { was, now } of pairs) {
    const [typed, { control }] = [stateOf(was.control), now];
    if (typed === was.first) continue;
    if (isBox(control)) control.checked = Boolean(typed);
    else if (control.matches(".lines")) control.value = merged(String(was.first), String(typed), control.value);
    else control.value = String(typed);
    if (control instanceof HTMLSelectElement && control.selectedIndex < 0) {
      control.value = String(now.first);
      news.push(h("li", {}, `${labelOf(control)}: what you chose is no longer offered.`));
    }
    for (const type of ["input", "change"]) control.dispatchEvent(new Event(type, { bubbles: true }));
  }
  return news;
}

/**
 * A list with both people's additions and removals.
 * @param {...string} texts As it was drawn, as it was typed, and as it is now.
 */
function merged(...texts) {
  const [first, typed, now] = texts.map((text) => text.split("\n").filter(Boolean));
  const kept = typed.filter((line) => now.includes(line) || !first.includes(line));
  return [...kept, ...now.filter((line) => !first.includes(line) && !typed.includes(line))].join("\n");
}

/** @param {Control} control */
const labelOf = (control) => control.labels?.[0]?.textContent ?? control.name;

/** @param {Control} control */
function described(control) {
  const text = control instanceof HTMLSelectElement ? control.selectedOptions[0]?.text : control.value;
  const quoted = `“${control.matches(".lines") ? text?.replaceAll("\n", "”, “") : text}”`;
  const shown = text ? h("bdi", {}, quoted) : "empty";
  const tick = stateOf(control) ? "ticked" : "not ticked";
  return h("li", {}, h("b", {}, labelOf(control)), " is now ", isBox(control) ? tick : shown, ".");
}

/**
 * The values of a record that some changes would replace, to send as `expected`.
 * @param {Record<string, any>} record
 * @param {Record<string, unknown>} changes
 */
export function replacedIn(record, changes) {
  const names = Object.keys(changes).filter((name) => changes[name] !== undefined);
  return Object.fromEntries(names.map((name) => [name, record[name] ?? null]));
}
