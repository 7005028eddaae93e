// What is known of an entry.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { day, moment } from "../../lib/format.js";
import { paged } from "../../lib/paging.js";
import { facts, section } from "../../lib/parts.js";
import { session } from "../../lib/session.js";

/** @param {unknown} value Metadata is whatever a site said. */
const textOf = (value) => (typeof value === "string" && value) || null;

/** @param {Api.Entry} entry */
export function description({ metadata }) {
  const text = textOf(metadata?.description);
  return text && h("p", { class: "entry-text", dir: "auto" }, text);
}

/** @param {Api.Entry} entry */
export function about({ metadata, source, publishedAt, owner, creator, job, sourceKind, visibility }) {
  const url = textOf(metadata?.url);
  const author = textOf(metadata?.channel) ?? textOf(metadata?.uploader) ?? textOf(metadata?.author);
  // The link to an unlisted entry does not open its source.
  const opensSource = owner || (visibility === "PUBLIC" && (session.viewer || session.instance.publicIndexEnabled));
  return section(
    "Details",
    facts([
      [
        "Source",
        h(
          opensSource ? "a" : "span",
          { dir: "auto", href: opensSource ? `/sources/${source.code}` : null },
          source.name,
        ),
      ],
      ["Live web", url && h("a", { href: url, target: "_blank", rel: "noreferrer noopener" }, url)],
      ["By", author && h("bdi", {}, author)],
      ["Published", publishedAt && day(publishedAt)],
      ["Owner", owner?.username],
      [
        sourceKind === "IMPORT" ? "Imported by" : "Archived by",
        creator?.username !== owner?.username && creator?.username,
      ],
      ["Made by", job && h("a", { href: `/jobs/${job.id}` }, `Job ${job.id}`)],
    ]),
  );
}

/** @param {Api.Entry} entry */
export function captures({ id, identity }) {
  const first = identity.entries;
  if (first.nodes.every((other) => other.id === id)) return null;
  const more = async (/** @type {string | null} */ after) =>
    (await query("EntryCaptures", { id, after })).entry?.identity.entries;
  const render = (/** @type {Api.Entry} */ other) =>
    h(
      "li",
      {},
      other.id === id
        ? h("strong", {}, moment(other.archivedAt), " (this one)")
        : h("a", { href: `/entries/${other.id}` }, moment(other.archivedAt)),
    );
  return section(
    "All captures",
    paged({ name: "versions", first, more, render, none: h("div"), into: h("ol", { class: "entry-plain" }) }),
  );
}

/** @param {Api.Entry} entry */
export function metadata({ metadata, identity }) {
  if (!metadata || !Object.keys(metadata).length) return null;
  return h(
    "details",
    {},
    h("summary", {}, "Metadata"),
    h(
      "div",
      { class: "stack close" },
      h("p", { class: "url" }, `Identity: ${identity.key}`),
      h("pre", {}, JSON.stringify(metadata, null, 2)),
    ),
  );
}
