// What replay has led to that is no page: a picture, another file, or a notice. Serves /capture?replay=.

import { fill, h, useStyles } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { address } from "../lib/navigation.js";
import { empty, pageHead, stack } from "../lib/parts.js";
import { replay } from "./page/replay.js";

await useStyles("page");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ parameters }) {
  const path = parameters.get("replay") ?? "";
  if (!path.startsWith("/replay/") || !new URL(path, location.href).pathname.startsWith("/replay/"))
    return stack(pageHead("Not found"), empty("This address names no capture"));
  const top = h("div", {}, pageHead("Replay"));

  /** @param {import("./page/replay.js").Shown | null} shown */
  function onShown(shown) {
    if (!shown) return;
    const name = shown.url.split(/[?#]/)[0].split("/").findLast(Boolean) ?? shown.url;
    const below = h(
      "p",
      { class: "meta" },
      h("span", { class: "url" }, shown.url),
      h("strong", {}, moment(shown.date)),
      h("a", { href: address("/page", { url: shown.url }) }, "All its captures"),
      h("a", { href: shown.replay, target: "_blank", rel: "noopener" }, "Open full size"),
      h("a", { href: shown.original, download: true }, "Download"),
    );
    fill(top, pageHead(name, { below }));
    document.title = `${name} · Perdure`;
  }

  return stack(top, h("div", { class: "stack close" }, replay(path, onShown)));
}
