import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { paged } from "../../lib/paging.js";
import { empty } from "../../lib/parts.js";
import { isOpenByLink } from "../entries/labels.js";
import { failedRecords } from "../records/list.js";
import { snapshotRow } from "./web-archive.js";

/** @param {Api.Entry} entry */
export async function records(entry) {
  const { id, summary } = entry;
  const isByLink = isOpenByLink(entry);
  /** @param {string | null} after */
  const more = async (after) =>
    (await query("EntrySnapshots", { id, after, first: after ? 100 : 10 })).entry?.snapshots;
  const [first, failed] = await Promise.all([more(null), failedRecords({ entry: id })]);
  const none = empty("No records", "The harvest brought none, or they are not indexed yet.");
  if (!first || !summary) return [none, failed];
  return [
    h(
      "div",
      { class: "row apart" },
      h("h2", {}, counted(summary.snapshots, "record")),
      !isByLink && h("a", { class: "button", href: `/reports/${id}` }, "What changed"),
    ),
    paged({ first, more, render: (snapshot) => snapshotRow(snapshot, isByLink), none }),
    failed,
  ];
}
