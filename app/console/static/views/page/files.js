// The captures of an address that is not read as a page, such as a picture's.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, moment } from "../../lib/format.js";
import { paged } from "../../lib/paging.js";
import { badge, notice, pageHead, section, stack } from "../../lib/parts.js";
import { mayRead } from "./captures.js";

/**
 * Gives null if there are none.
 * @param {string} url
 */
export async function fileCaptures(url) {
  const more = async (/** @type {string | null} */ after) =>
    (await query("FileCaptures", { url, after })).timeline.files;
  const first = await more(null);
  if (!first.totalCount) return null;
  return stack(
    pageHead(url),
    notice("", "This file is kept, but its content is not searched or compared."),
    section(counted(first.totalCount, "capture"), paged({ first, more, render: row, none: h("div") })),
  );
}

/** @param {Api.FileCapture} capture */
function row({ url, capturedAt, statusCode, mediaType, rawUrl, replayUrl, entry }) {
  const links = [
    h("a", { href: replayUrl, target: "_blank", rel: "noopener" }, "Open"),
    h("a", { href: rawUrl, download: true }, "Download"),
  ];
  return h(
    "li",
    {},
    h(
      "div",
      { class: "row apart" },
      h("strong", {}, moment(capturedAt)),
      h("div", { class: "row" }, mayRead() && links),
    ),
    h("p", { class: "url" }, url),
    h(
      "div",
      { class: "meta" },
      (statusCode ?? 0) >= 300 && badge("warn", `Status ${statusCode}`),
      mediaType && badge("", mediaType),
      h("a", { href: `/entries/${entry.id}`, dir: "auto" }, entry.label),
    ),
  );
}
