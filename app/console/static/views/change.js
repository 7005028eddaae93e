// One change of one page.

import { query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { address } from "../lib/navigation.js";
import { empty, notice, pageHead, section, stack } from "../lib/parts.js";
import { diffView, wholeText } from "./changes/diff.js";
import { changeBadges, isGone, titleOf } from "./changes/item.js";
import { sides, timelineLink } from "./changes/sides.js";

/** @param {import("../routes.js").Visit} visit */
export default async function ({ id, signal }) {
  const { change } = await query("ChangeDiff", { id });
  if (!change)
    return stack(pageHead("Not found"), empty("There is no such change", "It may be deleted, or not open to you."));
  const { url, source, before, after, diff } = change;
  const head = pageHead(titleOf(change), {
    above: [
      h("span", { class: "row" }, changeBadges(change)),
      h("a", { dir: "auto", href: address("/changes", { source: source.code }) }, source.name),
      after.entry.entityKind === "SITE" && h("a", { href: `/reports/${after.entry.id}` }, "Site report"),
    ],
    below: h("p", { class: "url" }, url),
    actions: [timelineLink(url), h("a", { class: "button", href: address("/changes", { url }) }, "Page’s changes")],
  });
  const closed = empty("The text of this page is not open to you", "You can see that it changed, but not how.");
  return stack(
    head,
    h("div", { class: "stack close" }, outcome(change), sides(before, after, diff !== null)),
    diff ? body(change, diff, signal) : closed,
  );
}

/** @param {Api.Change} change */
function outcome({ movedTo, summary, significance }) {
  if (movedTo) {
    const link = h("a", { href: address("/page", { url: movedTo }) }, movedTo);
    return h("p", { class: "outcome" }, "The page moved to ", link);
  }
  if (significance !== "CONTENT" && summary) return notice("", h("strong", {}, "A lesser change. "), summary);
  return summary && h("p", { class: "outcome", dir: "auto" }, summary);
}

/**
 * @param {Api.Change} change
 * @param {Api.Diff} diff
 * @param {AbortSignal} signal
 */
function body(change, diff, signal) {
  if (change.kind === "ADDED") return section("What the new page says", wholeText(diff));
  if (isGone(change)) return section("What the page last said", wholeText(diff));
  return diffView(diff, change.significance, signal);
}
