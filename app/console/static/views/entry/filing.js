// The subjects under which an entry is filed.

import { mutate } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { action, ask, field, select } from "../../lib/forms.js";
import { address, redraw } from "../../lib/navigation.js";
import { deferred, section } from "../../lib/parts.js";
import { session } from "../../lib/session.js";
import { fullNames, loadSubjects } from "../taxonomy/tree.js";

/**
 * @param {Api.Entry} entry
 * @param {boolean} mayManage
 */
export function filing(entry, mayManage) {
  if (!mayManage && !entry.taxonomyNodes.length) return null;
  return section(
    "Subjects",
    deferred(() => subjects(entry, mayManage)),
  );
}

/**
 * @param {Api.Entry} entry
 * @param {boolean} mayManage
 */
async function subjects(entry, mayManage) {
  const names = fullNames(await loadSubjects());
  const filed = entry.taxonomyNodes.map(({ path }) => path);
  const others = [...names].filter(([path]) => !filed.includes(path));
  /**
   * @param {string} operation
   * @param {string} path
   */
  const change = (operation, path) => mutate(operation, { input: { entry: entry.id, nodes: [path] } }).then(redraw);
  const choose = () =>
    ask("File under a subject", "File", [field("Subject", select("nodes", others))], ({ nodes }) =>
      change("TaxonomyAssign", nodes),
    );

  /** @param {Api.TaxonomyNode} subject */
  function row({ id, path }) {
    const name = names.get(path) ?? path;
    return h(
      "li",
      { class: "row apart" },
      h("a", { dir: "auto", href: address("/entries", { taxonomy: id }) }, name),
      mayManage &&
        action("Remove", () => change("TaxonomyUnassign", path), {
          class: "quiet",
          "aria-label": `Remove from ${name}`,
        }),
    );
  }

  if (!names.size && !filed.length) {
    return h(
      "p",
      { class: "hint" },
      "There are no subjects yet. ",
      session.isAdmin && h("a", { href: "/taxonomy" }, "Make one"),
    );
  }
  return [
    filed.length > 0 && h("ul", { class: "entry-plain" }, entry.taxonomyNodes.map(row)),
    mayManage && others.length > 0 && h("div", {}, h("button", { onclick: choose }, "File under…")),
  ];
}
