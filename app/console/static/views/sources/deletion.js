// Deleting a source, which says first what becomes of its entries.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { ask, field, select } from "../../lib/forms.js";
import { go } from "../../lib/navigation.js";
import { everything } from "../../lib/paging.js";
import { notice } from "../../lib/parts.js";
import { shownFor } from "./fields.js";

const BUILT_IN = "archive";

/** @param {Api.Source} source */
export async function askToDelete({ code, name }) {
  let entryCount = 0;

  async function fields() {
    const sources = await everything(async (after) => (await query("Sources", { after })).sources);
    entryCount = (await query("SourceContents", { code })).entries.totalCount;
    return [
      h("p", {}, "Its settings, schedule, login and webhook are deleted. This cannot be undone."),
      entryCount
        ? fate(code, entryCount, sources)
        : h("p", {}, "It has no entries. The logs of its jobs are deleted too."),
    ];
  }

  /** @type {import("../../lib/forms.js").Submit} */
  const confirm = async ({ moveTo, fate }) => {
    const input = { code, moveTo, deleteEntries: fate === "delete", expected: { entryCount } };
    go(`/jobs/${(await mutate("SourceDelete", { input })).sourceDelete.job?.id}`);
  };
  ask(`Delete the source “${name}”?`, "Delete source", await fields(), confirm, fields);
}

/**
 * @param {string} code
 * @param {number} count
 * @param {Api.Source[]} sources
 */
function fate(code, count, sources) {
  const entries = counted(count, "entry", "entries");
  const heirs = new Map([[BUILT_IN, `Archive (${BUILT_IN})`]]);
  for (const one of sources) {
    if (one.enabled) heirs.set(one.code, `${one.name} (${one.code})`);
    else heirs.delete(one.code);
  }
  heirs.delete(code);
  const menu = select("fate", [
    ["move", "Keep, in another source"],
    ["delete", "Delete for good"],
  ]);
  const heir = Object.assign(select("moveTo", [...heirs]), { required: true });
  const kept =
    "Jobs and failed records go along. Who sees what stays as it is. The pages join that source's timelines.";
  const lost = `Its ${entries} will be deleted, with files, failed records and job logs. A replica keeps the files that it has.`;
  return [
    field(`Its ${entries}`, menu),
    shownFor(menu, ["move"], [field("Move to", heir, heirs.size ? kept : "Create another source first.")]),
    shownFor(menu, ["delete"], [notice("warn", lost)]),
  ];
}
