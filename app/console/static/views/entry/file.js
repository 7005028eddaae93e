import { h } from "../../lib/dom.js";
import { bytes } from "../../lib/format.js";
import { artifactsOf } from "./artifacts.js";

const PICTURES = /^image\/(png|jpeg|gif|webp|avif|svg\+xml)$/;

/** @param {Api.Entry} entry */
export async function file(entry) {
  const kept = (await artifactsOf(entry)).find(({ role }) => role === "PRIMARY_MEDIA");
  if (!kept) return null;
  return [
    PICTURES.test(kept.mediaType) &&
      h("img", { class: "entry-picture", src: kept.downloadUrl, alt: entry.title ?? kept.path }),
    h(
      "div",
      { class: "card row apart" },
      h(
        "div",
        {},
        h("h2", { class: "entry-text", dir: "auto" }, kept.path),
        h("p", { class: "url" }, `${kept.mediaType}, ${bytes(kept.size)}`),
      ),
      h("a", { class: "button primary", href: kept.downloadUrl, download: true }, "Download"),
    ),
  ];
}
