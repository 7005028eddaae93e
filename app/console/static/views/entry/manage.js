// What an entry's owner and administrators may do to it.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { replacedIn } from "../../lib/edits.js";
import { counted } from "../../lib/format.js";
import { action, ask, field, select } from "../../lib/forms.js";
import { go, redraw } from "../../lib/navigation.js";
import { toast } from "../../lib/parts.js";
import { session } from "../../lib/session.js";
import { titleOf, VISIBILITIES } from "../entries/labels.js";

const KEPT_IN_REPLICA =
  "The replica keeps the files that it has already copied, in its history. Only whoever runs the server can remove them from there.";

const closedNote = () =>
  !session.instance.publicEntryContentEnabled &&
  "Reading it needs a sign-in, until an administrator lets the public read what is archived.";

/** @param {Api.Entry} entry */
export const controls = (entry) => [
  h("button", { onclick: () => edit(entry) }, entry.parent ? "Edit" : "Edit or share"),
  action("Delete", () => remove(entry), { class: "danger" }),
];

/** @param {Api.Entry} entry */
async function reread({ id }) {
  const { entry } = await query("EntryStanding", { id });
  if (!entry) throw new Error("This entry has been deleted, or is no longer open to you.");
  return entry;
}

/** @param {Api.Entry} entry */
function edit(entry) {
  /** @type {import("../../lib/forms.js").Submit} */
  const save = (_, edited) =>
    mutate("EntryUpdate", { input: { id: entry.id, ...edited, expected: replacedIn(entry, edited) } }).then(redraw);
  ask("Edit this entry", "Save", fields(entry), save, async () => fields((entry = await reread(entry))));
}

/** @param {Api.Entry} entry */
function fields({ title, visibility, parent }) {
  return [
    field("Title", h("input", { name: "title", dir: "auto", value: title })),
    parent
      ? h("p", { class: "hint" }, "It has the visibility of the entry of which it is a part.")
      : field("Visibility", select("visibility", VISIBILITIES, visibility), closedNote()),
  ];
}

/** @param {Api.Entry} entry */
async function remove(entry) {
  const { hasReplica } = await query("HasReplica");
  const kept = hasReplica && h("p", {}, KEPT_IN_REPLICA);
  const renew = async () => [warning((entry = await reread(entry))), kept];
  const confirm = async () => {
    const expected = { title: entry.title, descendantCount: entry.descendantCount };
    const { job } = (await mutate("EntryDelete", { id: entry.id, expected })).entryDelete;
    go(`/jobs/${job?.id}`);
  };
  ask("Delete this entry?", "Delete for good", await renew(), confirm, renew);
}

/** @param {Api.Entry} entry */
function warning(entry) {
  const parts = entry.descendantCount ? `, its ${counted(entry.descendantCount, "item")}` : "";
  return h(
    "p",
    { class: "entry-text" },
    "“",
    h("bdi", {}, titleOf(entry)),
    `”${parts} and its files will be deleted. This cannot be undone here.`,
  );
}

/** @param {Api.Entry} entry */
export function unlistedLink({ id }) {
  const link = h("input", { readonly: true, value: `${location.origin}/entries/${id}` });
  const copy = async () => {
    link.select();
    try {
      await navigator.clipboard.writeText(link.value);
      toast("good", "The link is copied.");
    } catch {
      // Browsers offer the clipboard only over HTTPS and on localhost.
      toast("info", "The link is selected. Copy it with your keyboard.");
    }
  };
  return h(
    "div",
    { class: "card stack close" },
    h(
      "div",
      { class: "filters entry-link" },
      field("Whoever has this link can open it", link),
      action("Copy link", copy),
    ),
    closedNote() && h("p", { class: "hint" }, closedNote()),
  );
}
