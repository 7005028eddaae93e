// One entry: the thing itself, its files, and what is known of it.

import { query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { deferred, empty, notice, pageHead, stack } from "../lib/parts.js";
import { session } from "../lib/session.js";
import { KINDS, titleOf, visibilityBadge } from "./entries/labels.js";
import { about, captures, metadata } from "./entry/about.js";
import { files } from "./entry/artifacts.js";
import { children } from "./entry/collection.js";
import { damageNotice, damageOf } from "./entry/damage.js";
import { filing } from "./entry/filing.js";
import { controls, unlistedLink } from "./entry/manage.js";
import { REPRESENTATIONS } from "./entry/representations.js";

await useStyles("entries");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ id }) {
  // A link that was cut short is as dead as any other, but the API would refuse its id.
  const entry =
    /^[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}$/i.test(id) && (await query("EntryDetails", { id })).entry;
  if (!entry) {
    const advice = session.viewer
      ? "It may have been deleted, or be private."
      : "It may have been deleted, or be private. If it is yours, sign in.";
    return stack(pageHead("Not found"), empty("There is no such entry", advice));
  }
  entry.damageReport = await damageOf(id);
  const mayManage = session.isAdmin || entry.owner !== null;
  const mayRead = session.viewer || session.instance.publicEntryContentEnabled;
  return stack(
    pageHead(titleOf(entry), {
      above:
        entry.parent &&
        h("span", {}, "Part of ", h("a", { dir: "auto", href: `/entries/${entry.parent.id}` }, titleOf(entry.parent))),
      below: h(
        "div",
        { class: "meta" },
        h("span", {}, KINDS[entry.entityKind]),
        h("span", {}, "Archived ", moment(entry.archivedAt)),
        (mayManage || entry.visibility === "UNLISTED") && visibilityBadge(entry),
      ),
      actions: mayManage && controls(entry),
    }),
    damageNotice(entry),
    mayManage && entry.visibility === "UNLISTED" && unlistedLink(entry),
    h(
      "div",
      { class: "columns" },
      stack(
        mayRead
          ? deferred(() => REPRESENTATIONS[entry.representation](entry))
          : notice("info", "Sign in to see what this entry holds."),
        children(entry),
        files(entry),
        metadata(entry),
      ),
      stack(about(entry), filing(entry, mayManage), captures(entry)),
    ),
  );
}
