// Known damage to the files of an entry, or of the whole archive.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, words } from "../../lib/format.js";
import { badge, deferred, notice } from "../../lib/parts.js";
import { session } from "../../lib/session.js";
import { titleOf } from "../entries/labels.js";
import { remedy } from "../settings/repair.js";

/** @param {string} id */
export const damageOf = async (id) => (await query("EntryDamage", { id })).entry?.damageReport ?? null;

/**
 * @param {Api.DamageReport | null} report
 * @param {string | null} sha256
 */
export function damageBadge(report, sha256) {
  const found = report?.files.find((file) => file.sha256 === sha256);
  return found && badge("bad", words(found.damage));
}

/** @param {Api.Entry} entry */
export function damageNotice({ id, damageReport }) {
  if (!damageReport?.total) return null;
  return notice(
    "bad",
    h(
      "div",
      { class: "stack close" },
      damagedFiles(damageReport, id),
      h("p", {}, "What you replay, play, download or export from here may be wrong or incomplete."),
      session.isAdmin ? deferred(remedy) : h("p", {}, "An administrator sees this too, and may be able to repair it."),
    ),
  );
}

/**
 * @param {Api.DamageReport} report
 * @param {string} [shownId] The entry on the screen, which needs no link.
 */
export function damagedFiles({ total, files }, shownId) {
  const lines = files.map(({ path, damage, isLost, entry }) =>
    h(
      "li",
      { class: "entry-text" },
      `${words(damage)}: `,
      path === null ? "a file borrowed from an earlier capture" : h("bdi", {}, path),
      entry && entry.id !== shownId && [", in ", h("a", { dir: "auto", href: `/entries/${entry.id}` }, titleOf(entry))],
      isLost && session.isAdmin && ". The replica has no sound copy of it",
    ),
  );
  const unlisted = total - new Set(files.map((file) => file.sha256)).size;
  return [
    h("p", {}, h("strong", {}, `${counted(total, "file")} ${total === 1 ? "is" : "are"} damaged or missing.`)),
    h("ul", {}, lines, unlisted > 0 && h("li", {}, `And ${counted(unlisted, "other file")}`)),
  ];
}
