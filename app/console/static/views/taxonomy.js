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
    ["Rename", () => rename(subject, subjects)],
    ["Move", () => move(subject, subjects)],
    ["Delete", () => remove(subject, subjects)],
  ];
  return h(
    "div",
    { class: "row apart" },
    h(
      "div",
      { class: "row" },
      h("a", { class: "title", dir: "auto", href: address("/entries", { taxonomy: subject.id }) }, subject.name),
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

/**
 * A dialog about one subject. If that has changed meanwhile, the dialog is drawn again from the present tree.
 * @param {string} label
 * @param {(subject: Subject, subjects: Subject[]) => {fields: HTMLElement[], submit: import("../lib/forms.js").Submit}} draw
 * @returns {(subject: Subject, subjects: Subject[]) => void}
 */
const dialog = (label, draw) => (subject, subjects) => {
  let drawn = draw(subject, subjects);
  const renew = async () => {
    const all = await loadSubjects();
    const present = all.find(({ id }) => id === subject.id);
    if (!present) throw new Error("This subject has been deleted.");
    return (drawn = draw(present, all)).fields;
  };
  const title = `${label} “${subject.name}”${label === "Delete" ? "?" : ""}`;
  ask(title, label, drawn.fields, (values, edited) => drawn.submit(values, edited), renew);
};

const rename = dialog("Rename", (subject) => ({
  fields: [
    nameField(subject.name),
    field(
      "Last part of its path",
      h("input", { name: "slug" }),
      `Its path is now ${subject.path}. Leave this empty to follow the name.`,
    ),
  ],
  submit: async ({ name, slug }, edited) => {
    if (!Object.keys(edited).length) return;
    const expected = { name: subject.name, slug: subject.slug };
    await change("TaxonomyNodeRename", { node: subject.id, name, slug: slug || undefined, expected });
  },
}));

const move = dialog("Move", (subject, subjects) => {
  const outside = subjects.filter(({ path }) => !isWithin(path, subject));
  const present = outside.find(({ id }) => id === subject.parent?.id);
  const expected = { parent: present?.id ?? null };
  return {
    fields: [parentField(outside, present)],
    submit: ({ parent }) => change("TaxonomyNodeMove", { node: subject.id, parent: parent || undefined, expected }),
  };
});

const remove = dialog("Delete", (subject, subjects) => {
  const { id, name, entryCount } = subject;
  const below = subjects.filter((other) => other !== subject && isWithin(other.path, subject));
  const names =
    below
      .slice(0, 10)
      .map((other) => `“${other.name}”`)
      .join(", ") + (below.length > 10 ? " and others" : "");
  const also = below.length ? `, and the ${counted(below.length, "subject")} below it: ${names}` : "";
  const expected = { name, entryCount, descendants: below.map((other) => other.id).sort() };
  return {
    fields: [
      h("p", {}, `This deletes “${name}”${also}.`),
      h("p", {}, `What is filed there (${counted(entryCount, "entry", "entries")}) stays in the archive.`),
    ],
    submit: () => change("TaxonomyNodeDelete", { node: id, recursive: below.length > 0, expected }),
  };
});
