// A dataset: where it came from, and its manifest with each file's state.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { bytes, counted, hyphenated, words } from "../../lib/format.js";
import { badge, facts, notice } from "../../lib/parts.js";
import { damageBadge } from "./damage.js";

/** @type {Record<Api.DatasetPlatform, string>} */
const PLATFORMS = {
  DATAVERSE: "Dataverse",
  ZENODO: "Zenodo",
  INVENIO_RDM: "InvenioRDM",
  FIGSHARE: "Figshare",
  ARCHIVEORG: "archive.org",
};

/** @type {Record<Api.DatasetFileStatus, import("../../lib/parts.js").Tone>} */
const TONES = {
  PENDING: "",
  VERIFIED: "good",
  UNCHECKED: "warn",
  LINK_ONLY: "",
  RESTRICTED: "bad",
  MISSING: "bad",
  MISMATCH: "bad",
};

/** @param {Api.Entry} entry */
export async function dataset({ id, metadata, damageReport }) {
  const { entry } = await query("EntryDataset", { id });
  const kept = entry?.dataset;
  if (!entry || !kept) return null;
  return [
    !entry.bagUrl && notice("bad", "This dataset is incomplete. The manifest says which files are not kept."),
    kept.description && h("p", { class: "entry-text", dir: "auto" }, kept.description),
    h(
      "div",
      { class: "card" },
      facts([
        ["Platform", `${PLATFORMS[kept.platform]} (${kept.domain})`],
        ["Id", kept.platformId],
        ["Version", kept.version],
        ["DOI", kept.doi],
        ["Creators", kept.creators.length > 0 && h("bdi", {}, kept.creators.join("; "))],
        ["Licence", kept.licence],
        ["Size", [`${counted(kept.fileCount, "file")}, `, bytes(kept.totalSize)]],
        ["Strategy", kept.strategy && hyphenated(kept.strategy)],
        ["Outcome", typeof metadata?.outcome === "string" && hyphenated(metadata.outcome)],
        ["archive.org item", kept.archiveorgItem],
      ]),
    ),
    h(
      "div",
      { class: "row apart" },
      h("h2", {}, "Manifest"),
      entry.bagUrl && h("a", { class: "button primary", href: entry.bagUrl, download: true }, "Download as BagIt"),
    ),
    h(
      "ul",
      { class: "list", "aria-label": "Manifest" },
      kept.bundle && line(kept.bundle, "The platform's bundle", damageReport),
      kept.files.map((file) =>
        line(file, kept.bundle && file.status !== "LINK_ONLY" ? "In the bundle" : null, damageReport),
      ),
    ),
  ];
}

/**
 * @param {Api.DatasetFile} file
 * @param {string | null} place
 * @param {Api.DamageReport | null} report
 */
function line({ path, size, mediaType, status, error, artifact, archiveorgPath, sha256 }, place, report) {
  const name = artifact
    ? h("a", { class: "title", dir: "auto", href: artifact.downloadUrl, download: true }, path)
    : h("span", { class: "entry-text", dir: "auto" }, path);
  const published = archiveorgPath && (artifact ? "Also on archive.org" : "Only on archive.org");
  return h(
    "li",
    {},
    h("div", { class: "row apart" }, name, damageBadge(report, sha256) ?? badge(TONES[status], words(status))),
    h(
      "div",
      { class: "meta" },
      [size !== null && bytes(size), mediaType, place, published].map((fact) => fact && h("span", {}, fact)),
    ),
    error && h("p", { class: "muted small", dir: "auto" }, error),
  );
}
