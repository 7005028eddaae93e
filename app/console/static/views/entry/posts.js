// A post or a thread, drawn from the metadata that docs/guides/posts.md describes.

import { h } from "../../lib/dom.js";
import { moment } from "../../lib/format.js";
import { inConsoleTerms } from "../../lib/messages.js";
import { notice } from "../../lib/parts.js";
import { artifactsOf } from "./artifacts.js";

/**
 * @typedef {{type: string, path: string | null, posterPath: string | null, altText: string | null}} Medium
 * @typedef {object} Post
 * @property {string} id
 * @property {{handle: string, name: string, avatarPath: string | null}} author
 * @property {string} createdAt
 * @property {string} text
 * @property {boolean} isCutShort
 * @property {Medium[]} media
 * @property {Post | null} [quoted]
 * @typedef {Map<string | null, string>} Addresses Of the entry's files, by path.
 */

/** @param {Api.Entry} entry */
export async function posts(entry) {
  /** @type {{posts?: Post[], missing?: {what: string, reason: string}[]}} */
  const { posts = [], missing = [] } = entry.metadata ?? {};
  const addresses = new Map((await artifactsOf(entry)).map(({ path, downloadUrl }) => [path, downloadUrl]));
  return [
    h(
      "ol",
      { class: "list" },
      posts.map((one) => h("li", {}, post(one, addresses))),
    ),
    missing.length > 0 &&
      notice(
        "warn",
        h("strong", {}, "Not everything could be kept"),
        h(
          "ul",
          {},
          missing.map(({ what, reason }) => h("li", {}, `${what}: ${inConsoleTerms(reason)}`)),
        ),
      ),
  ];
}

/**
 * @param {Post} post
 * @param {Addresses} addresses
 * @returns {HTMLElement}
 */
function post({ author, createdAt, text, isCutShort, media, quoted }, addresses) {
  const avatar = addresses.get(author.avatarPath);
  return h(
    "article",
    { class: "entry-post stack close" },
    h(
      "div",
      { class: "row" },
      avatar && h("img", { class: "avatar", src: avatar, alt: "", loading: "lazy" }),
      h(
        "div",
        {},
        h("strong", { dir: "auto" }, author.name),
        h("div", { class: "meta" }, h("span", {}, `@${author.handle}`), moment(createdAt)),
      ),
    ),
    h("p", { class: "entry-text", dir: "auto" }, text, isCutShort && h("em", { class: "muted" }, " … (cut short)")),
    media.length > 0 &&
      h(
        "div",
        { class: "media" },
        media.map((one) => medium(one, addresses)),
      ),
    quoted && h("blockquote", {}, post(quoted, addresses)),
  );
}

/**
 * @param {Medium} medium
 * @param {Addresses} addresses
 */
function medium({ type, path, posterPath, altText }, addresses) {
  const [src, poster] = [addresses.get(path), addresses.get(posterPath)];
  const name = type === "photo" ? "photo" : "video";
  if (!src) return notice("", `A ${name} is missing.`);
  if (type === "photo") return h("img", { src, alt: altText || "A photo with no description", loading: "lazy" });
  return h("video", { src, poster, controls: true, preload: "none", "aria-label": altText || "Video" });
}
