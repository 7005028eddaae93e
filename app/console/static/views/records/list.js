// The failed records of a job, an entry or a source.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { action } from "../../lib/forms.js";
import { moment, number, words } from "../../lib/format.js";
import { address, go } from "../../lib/navigation.js";
import { paged } from "../../lib/paging.js";
import { badge, section } from "../../lib/parts.js";
import { session } from "../../lib/session.js";

/** @param {Api.FailedRecord} record */
export const recordBadge = ({ status }) => badge(status === "OPEN" ? "bad" : "good", words(status));

/** @param {Api.FailedRecord} record */
export function settlement({ status, settledAt, correctedBy }) {
  const by = status === "CORRECTED" && correctedBy ? ` by ${correctedBy}` : "";
  return settledAt && h("span", {}, `${words(status)}${by}, `, moment(settledAt));
}

/** @param {{ids?: string[], entry?: string}} which */
export async function refetch(which) {
  go(`/jobs/${(await mutate("FailedRecordRefetch", which)).failedRecordRefetch.job?.id}`);
}

/**
 * Null if there are none.
 * @param {{job?: string, entry?: string, source?: string, status?: Api.FailedRecordStatus}} filter
 */
export async function failedRecords(filter) {
  const more = async (/** @type {string | null} */ after) =>
    (await query("FailedRecords", { ...filter, after })).failedRecords;
  const first = await more(null);
  if (!first.nodes.length) return null;
  const entry = first.nodes[0].entry?.id;
  const mayBeOpen = first.pageInfo.hasNextPage || first.nodes.some(({ status }) => status === "OPEN");
  const offersAll = session.isAdmin && mayBeOpen && !filter.source;
  return section(
    `Failed records (${number(first.totalCount)})`,
    paged({ first, more, render: line, none: h("p", {}), name: "failed" }),
    offersAll &&
      h(
        "p",
        {},
        action("Fetch the open ones again", () => refetch({ entry })),
      ),
  );
}

/** @param {Api.FailedRecord} record */
function line(record) {
  const href = address(`/records/${record.id}`, { entry: record.entry?.id });
  return h(
    "li",
    {},
    h(
      "div",
      { class: "row apart" },
      h("a", { class: "title", href, dir: "auto" }, record.locator),
      recordBadge(record),
    ),
    h("p", { class: "muted small", dir: "auto" }, record.reason),
    record.settledAt && h("p", { class: "meta" }, settlement(record)),
  );
}
