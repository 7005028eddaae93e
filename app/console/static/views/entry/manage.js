// What an entry's owner and administrators may do to it.

import { mutate } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { action, ask, field, select } from "../../lib/forms.js";
import { go, redraw } from "../../lib/navigation.js";
import { toast } from "../../lib/parts.js";
import { session } from "../../lib/session.js";
import { titleOf, VISIBILITIES } from "../entries/labels.js";

const closedNote = () =>
  !(session.instance.publicIndexEnabled && session.instance.publicEntryContentEnabled) &&
  "Reading it needs a sign-in, until an administrator opens both the index and the content to the public.";

/** @param {Api.Entry} entry */
export const controls = (entry) => [
  h("button", { onclick: () => edit(entry) }, entry.parent ? "Edit" : "Edit or share"),
  h("button", { class: "danger", onclick: () => remove(entry) }, "Delete"),
];

/** @param {Api.Entry} entry */
function edit({ id, title, visibility, parent }) {
  const fields = [
    field("Title", h("input", { name: "title", dir: "auto", value: title })),
    parent
      ? h("p", { class: "hint" }, "It has the visibility of the entry of which it is a part.")
      : field("Visibility", select("visibility", VISIBILITIES, visibility), closedNote()),
  ];
  ask("Edit this entry", "Save", fields, (values) => mutate("EntryUpdate", { input: { id, ...values } }).then(redraw));
}

/** @param {Api.Entry} entry */
function remove(entry) {
  const parts = entry.children.totalCount ? `, its ${counted(entry.children.totalCount, "item")}` : "";
  const warning = h(
    "p",
    { class: "entry-text" },
    "“",
    h("bdi", {}, titleOf(entry)),
    `”${parts} and its files will be deleted. This cannot be undone.`,
  );
  ask("Delete this entry?", "Delete for good", [warning], async () => {
    const { job } = (await mutate("EntryDelete", { id: entry.id })).entryDelete;
    go(`/jobs/${job?.id}`);
  });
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
