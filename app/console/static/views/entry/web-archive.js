import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, dayText } from "../../lib/format.js";
import { paged } from "../../lib/paging.js";
import { badge, empty, thumbnail } from "../../lib/parts.js";
import { isOpenByLink } from "../entries/labels.js";
import { zimControls } from "./zim.js";

/** @param {Api.Entry} entry */
export async function webArchive(entry) {
  const { id, summary, entityKind, waczUrl } = entry;
  const isByLink = isOpenByLink(entry);
  /** @param {string | null} after */
  const more = async (after) =>
    (await query("EntrySnapshots", { id, after, first: after ? 100 : 10 })).entry?.snapshots;
  const first = await more(null);
  const none = empty("No pages", "It holds none that people read, or is not indexed yet.");
  if (!first || !summary) return none;
  const days = new Set([summary.firstCapturedAt, summary.lastCapturedAt].map(dayText));
  return [
    h(
      "div",
      { class: "row apart" },
      h(
        "div",
        {},
        h("h2", {}, counted(summary.snapshots, "snapshot")),
        h("p", { class: "muted small" }, `Of ${counted(summary.pages, "page")}, captured ${[...days].join(" to ")}`),
      ),
      h(
        "div",
        { class: "row" },
        !isByLink && entityKind === "SITE" && h("a", { class: "button", href: `/reports/${id}` }, "What changed"),
        h("a", { class: "button", href: waczUrl, download: true }, "Export as WACZ"),
        zimControls(entry),
      ),
    ),
    paged({ first, more, render: (snapshot) => snapshotRow(snapshot, isByLink), none }),
  ];
}

/**
 * @param {Api.Snapshot} snapshot
 * @param {boolean} isByLink
 */
export function snapshotRow({ id, title, url, statusCode, replayUrl, thumbnailUrl }, isByLink) {
  return h(
    "li",
    {},
    thumbnail(thumbnailUrl),
    h(
      "div",
      { class: "row" },
      h("a", { class: "title", dir: "auto", href: isByLink ? replayUrl : `/snapshots/${id}` }, title || url),
      statusCode !== null && statusCode >= 300 && badge("warn", `HTTP ${statusCode}`),
    ),
    title ? h("span", { class: "url" }, url) : null,
  );
}
