// The difference between any two snapshots.

import { query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { addressWith } from "../lib/navigation.js";
import { badge, empty, notice, pageHead, stack } from "../lib/parts.js";
import { diffView } from "./changes/diff.js";
import { sides, timelineLink } from "./changes/sides.js";

/** @param {import("../routes.js").Visit} visit */
export default async function ({ parameters, signal }) {
  const ids = { before: parameters.get("before"), after: parameters.get("after") };
  if (!ids.before || !ids.after) {
    const advice = [h("a", { href: "/search" }, "Find a page"), ", and pick two from its timeline."];
    return stack(pageHead("Compare"), empty("Choose two captures to compare", ...advice));
  }
  const { before, after, diff, summary, significance } = (await query("Comparison", ids)).comparison;
  const differs = diff.blocks.some((block) => block.edit);
  const swap = h("a", { class: "button", href: addressWith({ before: after.id, after: before.id }) }, "Swap sides");
  return stack(
    pageHead(after.title || after.url, {
      above: [badge("info", "Comparison"), differs && significance !== "CONTENT" && badge("", words(significance))],
      below: h("p", { class: "url" }, after.url),
      actions: [timelineLink(after.url), swap],
    }),
    h(
      "div",
      { class: "stack close" },
      h("p", { class: "outcome", dir: "auto" }, differs ? summary : "Both captures have the same text and links."),
      sides(before, after, true),
      new Date(before.capturedAt) > new Date(after.capturedAt) &&
        notice("warn", "“Before” is the later capture, so the edits read backwards."),
    ),
    diffView(diff, significance, signal),
  );
}
