// An entry's ZIM: the download, and for those who manage the entry the button that builds one.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { bytes } from "../../lib/format.js";
import { ask, field } from "../../lib/forms.js";
import { go } from "../../lib/navigation.js";
import { deferred } from "../../lib/parts.js";
import { session } from "../../lib/session.js";

/** @param {Api.Entry & { zims?: Api.ArtifactConnection }} entry */
export function zimControls({ id, owner, zims }) {
  const zim = zims?.nodes[0];
  return [
    zim && h("a", { class: "button", href: zim.downloadUrl, download: true }, `Download ZIM (${bytes(zim.size)})`),
    (session.isAdmin || owner !== null) && deferred(() => offer(id, zim ? "Rebuild ZIM" : "Build a ZIM")),
  ];
}

/**
 * @param {string} id
 * @param {string} label
 */
async function offer(id, label) {
  const obstacle = (await query("ZimObstacle", { id })).entry?.zimObstacle;
  if (!obstacle) return h("button", { onclick: () => build(id) }, label);
  return h("details", { class: "small muted" }, h("summary", {}, "No ZIM can be built"), h("p", {}, obstacle));
}

/** @param {string} entry */
function build(entry) {
  const fields = [
    h("p", { class: "hint" }, "A ZIM holds these pages in one file, for reading offline in Kiwix."),
    field("Title", h("input", { name: "title", dir: "auto", maxlength: 30, placeholder: "The home page's" })),
    field(
      "Description",
      h("input", { name: "description", dir: "auto", maxlength: 80, placeholder: "The day and the host" }),
    ),
  ];
  ask("Build a ZIM", "Build", fields, async (values) => {
    const { job } = (await mutate("ZimStart", { input: { entry, ...values } })).zimStart;
    go(`/jobs/${job?.id}`);
  });
}
