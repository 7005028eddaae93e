// The tree of subjects, as nested lists and as choices.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { everything } from "../../lib/paging.js";

/** @typedef {Api.TaxonomyNode} Subject */

export const loadSubjects = () => everything(async (after) => (await query("TaxonomyNodes", { after })).taxonomyNodes);

/**
 * @param {string} path
 * @param {Subject} top
 */
export const isWithin = (path, top) => `${path}/`.startsWith(`${top.path}/`);

/**
 * @param {Subject[]} subjects
 * @param {(subject: Subject) => HTMLElement} render
 * @param {(subject: Subject) => boolean} [isOpen] Whether to show what lies below it.
 */
export function tree(subjects, render, isOpen = () => true) {
  const lists = new Map(subjects.map(({ id }) => [id, h("ul")]));
  const top = h("ul", { class: "subject-tree" });
  for (const subject of subjects.toSorted((one, other) => one.name.localeCompare(other.name))) {
    const item = h("li", {}, render(subject), isOpen(subject) && lists.get(subject.id));
    (lists.get(subject.parent?.id ?? "") ?? top).append(item);
  }
  return top;
}

/**
 * Each path with the names that lead to it, such as "Sciences › Physics".
 * @param {Subject[]} subjects By path, so that a parent comes before its children.
 */
export function fullNames(subjects) {
  /** @type {Map<string, string>} */
  const names = new Map();
  for (const { path, name } of subjects) {
    const above = names.get(path.slice(0, path.lastIndexOf("/")));
    names.set(path, above ? `${above} › ${name}` : name);
  }
  return names;
}

/**
 * The subject that an address names: by its id or, in an older link, by a path that it has or had.
 * @param {Subject[]} subjects
 * @param {string | null} node
 */
export async function linkedSubject(subjects, node) {
  const withId = (/** @type {string | null | undefined} */ wanted) => subjects.find(({ id }) => id === wanted);
  return withId(node) ?? (node ? withId((await query("LinkedTaxonomyNode", { node })).taxonomyNode?.id) : undefined);
}
