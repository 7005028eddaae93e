// Administrators shape the tree of subjects.

import { mutate } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { ask, field, select } from "../lib/forms.js";
import { address, redraw } from "../lib/navigation.js";
import { empty, pageHead, stack } from "../lib/parts.js";
import { fullNames, isWithin, loadSubjects, tree } from "./taxonomy/tree.js";

await useStyles("entries");

/** @typedef {Api.TaxonomyNode} Subject */

export default async function () {
  const subjects = await loadSubjects();
  return stack(
    pageHead("Subjects", {
      above: h("a", { href: "/entries" }, "Entries"),
      below: h("p", { class: "muted" }, "The taxonomy under which entries are filed."),
      actions: h("button", { class: "primary", onclick: () => create(subjects) }, "New subject"),
    }),
    subjects.length
      ? h(
          "div",
          { class: "card subject-editor" },
          tree(subjects, (subject) => row(subject, subjects)),
        )
      : empty("No subjects yet", "Make one, then file entries under it from their own pages."),
  );
}

/**
 * @param {Subject} subject
 * @param {Subject[]} subjects
 */
function row(subject, subjects) {
  /** @type {[string, () => void][]} */
  const choices = [
    ["Add below", () => create(subjects, subject)],
    ["Rename", () => rename(subject)],
    ["Move", () => move(subject, subjects)],
    ["Delete", () => remove(subject, subjects)],
  ];
  return h(
    "div",
    { class: "row apart" },
    h(
      "div",
      { class: "row" },
      h("a", { class: "title", dir: "auto", href: address("/entries", { taxonomy: subject.path }) }, subject.name),
      h("span", { class: "muted small" }, counted(subject.entryCount, "entry", "entries")),
    ),
    h(
      "div",
      { class: "small" },
      choices.map(([text, onclick]) =>
        h("button", { class: "quiet", onclick }, text, h("span", { class: "unseen" }, ` ${subject.name}`)),
      ),
    ),
  );
}

/**
 * @param {string} operation
 * @param {object} input
 */
const change = (operation, input) => mutate(operation, { input }).then(redraw);

const nameField = (value = "") => field("Name", h("input", { name: "name", required: true, dir: "auto", value }));

/**
 * @param {Subject[]} choices
 * @param {Subject} [chosen]
 */
const parentField = (choices, chosen) =>
  field("Below", select("parent", [["", "Nothing: at the top"], ...fullNames(choices)], chosen?.path));

/**
 * @param {Subject[]} subjects
 * @param {Subject} [above]
 */
function create(subjects, above) {
  ask("New subject", "Create", [nameField(), parentField(subjects, above)], ({ name, parent }) =>
    change("TaxonomyNodeCreate", { name, parent: parent || undefined }),
  );
}

/** @param {Subject} subject */
function rename(subject) {
  const slugField = field(
    "Last part of its path",
    h("input", { name: "slug" }),
    `Its path is now ${subject.path}. Leave this empty to follow the name.`,
  );
  ask(`Rename “${subject.name}”`, "Rename", [nameField(subject.name), slugField], ({ name, slug }) =>
    change("TaxonomyNodeRename", { node: subject.id, name, slug: slug || undefined }),
  );
}

/**
 * @param {Subject} subject
 * @param {Subject[]} subjects
 */
function move(subject, subjects) {
  const outside = subjects.filter(({ path }) => !isWithin(path, subject));
  const present = outside.find(({ id }) => id === subject.parent?.id);
  ask(`Move “${subject.name}”`, "Move", [parentField(outside, present)], ({ parent }) =>
    change("TaxonomyNodeMove", { node: subject.id, parent: parent || undefined }),
  );
}

/**
 * @param {Subject} subject
 * @param {Subject[]} subjects
 */
function remove(subject, subjects) {
  const below = subjects.filter(({ path }) => isWithin(path, subject)).length - 1;
  const also = below ? `This also deletes the ${counted(below, "subject")} below it. ` : "";
  ask(
    `Delete “${subject.name}”?`,
    "Delete",
    [h("p", {}, also, "Entries that are filed there stay in the archive.")],
    () => change("TaxonomyNodeDelete", { node: subject.id, recursive: below > 0 }),
  );
}
