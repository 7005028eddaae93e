// The two captures that a diff is between.

import { h } from "../../lib/dom.js";
import { moment } from "../../lib/format.js";
import { address } from "../../lib/navigation.js";

/**
 * @param {Api.Snapshot | null} before
 * @param {Api.Snapshot} after
 * @param {boolean} mayReplay
 */
export function sides(before, after, mayReplay) {
  const areTwoPages = before && before.url !== after.url;

  /**
   * @param {string} label
   * @param {Api.Snapshot} snapshot
   */
  function side(label, { id, url, capturedAt, statusCode }) {
    const replay = h("a", { href: `/snapshots/${id}`, "aria-label": `Replay ${label.toLowerCase()}` }, "Replay");
    return h(
      "div",
      {},
      h("strong", {}, label),
      moment(capturedAt),
      statusCode && statusCode !== 200 ? h("span", { class: "muted" }, `HTTP ${statusCode}`) : null,
      mayReplay && replay,
      areTwoPages && h("span", { class: "url" }, url),
    );
  }

  const absent = h("div", {}, h("strong", {}, "Before"), h("span", { class: "muted" }, "Not seen"));
  return h("div", { class: "captures-compared" }, before ? side("Before", before) : absent, side("After", after));
}

/** @param {string} url */
export const timelineLink = (url) => h("a", { class: "button", href: address("/page", { url }) }, "Timeline");
