// Chooses two captures to compare.

import { h } from "../../lib/dom.js";
import { field, form, select } from "../../lib/forms.js";
import { address, go } from "../../lib/navigation.js";
import { captureText, isChanged } from "./captures.js";

/**
 * It starts on the capture in view and the version before it.
 * @param {Api.Snapshot[]} captures Oldest first, and at least two.
 * @param {string} shownId
 */
export function comparer(captures, shownId) {
  const ids = captures.map(({ id }) => id);
  const later = Math.max(ids.indexOf(shownId), 1);
  const earlier = Math.max(captures.slice(0, later + 1).findLastIndex(isChanged) - 1, 0);
  /** @type {[string, string][]} */
  const options = captures.map((capture, index) => [capture.id, `${captureText(capture)} (${index + 1})`]);
  const fields = [
    field("From", select("before", options, ids[earlier])),
    field("To", select("after", options, ids[later])),
  ];
  const element = form("Compare", fields, async (values) => {
    if (values.before === values.after) throw new Error("Choose two different captures.");
    const [before, after] = ids.filter((id) => id === values.before || id === values.after);
    go(address("/compare", { before, after }));
  });
  return h("div", { class: "comparer" }, element);
}
