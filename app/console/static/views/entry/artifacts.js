// An entry's files.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { bytes, counted, words } from "../../lib/format.js";
import { everything, paged } from "../../lib/paging.js";
import { damageBadge } from "./damage.js";

/** @param {Api.Entry} entry */
function pagesOf({ id }) {
  return async (/** @type {string | null} */ after) => {
    const { entry } = await query("EntryArtifacts", { id, after });
    if (!entry) throw new Error("This entry has been deleted, or is no longer open to you.");
    return entry.artifacts;
  };
}

/** @param {Api.Entry} entry */
export const artifactsOf = async (entry) =>
  entry.artifacts.pageInfo.hasNextPage ? everything(pagesOf(entry)) : entry.artifacts.nodes;

/** @param {Api.Entry} entry */
export function files(entry) {
  const first = entry.artifacts;
  if (!first.totalCount) return null;
  return h(
    "section",
    { class: "stack close" },
    h(
      "div",
      { class: "row apart" },
      h("h2", {}, counted(first.totalCount, "file")),
      h("a", { class: "button", href: entry.zipUrl, download: true }, "Export as zip"),
    ),
    paged({ name: "files", first, more: pagesOf(entry), render: (file) => row(file, entry), none: h("div") }),
  );
}

/**
 * @param {Api.Artifact} artifact
 * @param {Api.Entry} entry
 */
function row({ path, role, mediaType, size, sha256, downloadUrl }, { damageReport }) {
  return h(
    "li",
    {},
    h(
      "div",
      { class: "row apart" },
      h("a", { class: "title", dir: "auto", href: downloadUrl, download: true }, path),
      bytes(size),
    ),
    h(
      "div",
      { class: "meta" },
      damageBadge(damageReport, sha256),
      h(
        "span",
        {},
        words(role).replace(/json|zim/i, (name) => name.toUpperCase()),
      ),
      h("span", {}, mediaType),
    ),
    h("div", { class: "url" }, "SHA-256 ", h("code", {}, sha256)),
  );
}
