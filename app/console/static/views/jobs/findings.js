// What a check of fixity found and repaired, and what to do about the rest.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { moment, number } from "../../lib/format.js";
import { paged } from "../../lib/paging.js";
import { badge, section, stack } from "../../lib/parts.js";
import { session } from "../../lib/session.js";
import { titleOf } from "../entries/labels.js";
import { remedy } from "../settings/repair.js";

/** @type {import("./sections.js").Section} */
export async function findings({ id, isFinished }) {
  const [faults, repaired] = await Promise.all([listed(id, "Faults", "FAILED"), listed(id, "Repaired", "DONE")]);
  const advice = faults && isFinished && session.isAdmin && (await remedy("None of these faults is known to remain."));
  return (faults || repaired) && stack(advice && section("What to do", advice), faults, repaired);
}

/**
 * @param {string} id
 * @param {string} title
 * @param {Api.JobItemStatus} status
 */
async function listed(id, title, status) {
  const more = async (/** @type {string | null} */ after) =>
    (await query("JobFindings", { id, status, after })).job?.items;
  const first = await more(null);
  if (!first?.totalCount) return null;
  const into = h("ul", { class: "list job-lines" });
  return section(
    `${title} (${number(first.totalCount)})`,
    paged({ first, more, render, none: into, into, name: title.toLowerCase() }),
  );
}

/** @param {Api.JobItem} item */
function render({ locator, status, finding }) {
  return h(
    "li",
    {},
    finding?.entries.map((entry) =>
      h(
        "div",
        { class: "row" },
        h("a", { class: "title", dir: "auto", href: `/entries/${entry.id}` }, titleOf(entry)),
        h("span", { class: "muted small" }, moment(entry.archivedAt)),
      ),
    ),
    h("p", { dir: "auto" }, finding?.description),
    h(
      "div",
      { class: "row" },
      badge("", finding?.side === "STORE" ? "Live store" : "Copy"),
      status === "FAILED" && finding?.isSoundNow && badge("good", "Sound now"),
    ),
    h("p", { class: "url" }, locator),
  );
}
