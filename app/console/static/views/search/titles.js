// The entries whose titles have the words. A search reads only what was captured, and so no title that was given later.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { address } from "../../lib/navigation.js";
import { KINDS, titleOf } from "../entries/labels.js";

/** @param {{query: string, source?: string, taxonomy?: string}} search */
export async function titledEntries({ query: title, source, taxonomy }) {
  if (!title.replaceAll('"', "").trim()) return null;
  const { entries } = await query("EntriesTitled", { title, source, taxonomy });
  if (!entries.totalCount) return null;
  const all = address("/entries", { title, source, taxonomy });
  return h(
    "nav",
    { class: "card stack close", "aria-label": "Entries with these words in their title" },
    h(
      "p",
      {},
      h("a", { href: all }, counted(entries.totalCount, "entry", "entries")),
      " with these words in the title",
    ),
    entries.nodes.map((entry) =>
      h(
        "p",
        { class: "meta" },
        h("a", { class: "title", dir: "auto", href: `/entries/${entry.id}` }, titleOf(entry)),
        h("span", {}, KINDS[entry.entityKind]),
      ),
    ),
  );
}
