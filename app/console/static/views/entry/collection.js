import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, day } from "../../lib/format.js";
import { paged } from "../../lib/paging.js";
import { empty, section } from "../../lib/parts.js";
import { KINDS, titleOf } from "../entries/labels.js";
import { description } from "./about.js";
import { artifactsOf } from "./artifacts.js";

/** @param {Api.Entry} entry */
export async function collection(entry) {
  const cover = (await artifactsOf(entry)).find(({ role }) => role === "COVER");
  return [
    cover && h("img", { class: "entry-picture cover", src: cover.downloadUrl, alt: "Cover" }),
    description(entry),
  ];
}

/**
 * Apart from `collection`, since they are listed even to those who may not read the content.
 * @param {Api.Entry} entry
 */
export function children({ id, children: first, representation }) {
  if (!first.totalCount && representation !== "COLLECTION") return null;
  const more = async (/** @type {string | null} */ after) =>
    (await query("EntryChildren", { id, after })).entry?.children;
  const none = empty("None of its items is archived");
  return section(
    counted(first.totalCount, "item"),
    paged({ first, more, render: row, none, into: h("ol", { class: "list entry-children" }) }),
  );
}

/** @param {Api.Entry} child */
function row(child) {
  return h(
    "li",
    {},
    h("span", { class: "muted" }, child.position),
    h(
      "div",
      {},
      h("a", { class: "title", dir: "auto", href: `/entries/${child.id}` }, titleOf(child)),
      h("div", { class: "meta" }, h("span", {}, KINDS[child.entityKind]), child.publishedAt && day(child.publishedAt)),
    ),
  );
}
