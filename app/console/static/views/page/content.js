// What one capture holds: a page is replayed, and anything else is shown by its text.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { momentText, words } from "../../lib/format.js";
import { address } from "../../lib/navigation.js";
import { deferred, empty, notice } from "../../lib/parts.js";
import { signInAddress } from "../../masthead.js";
import { mayRead } from "./captures.js";
import { replay } from "./replay.js";

const MOST_CHARACTERS = 200_000;

/** @param {Api.Snapshot} snapshot */
export function content(snapshot) {
  const { entry, mediaType, statusCode } = snapshot;
  if (!mayRead()) return empty("The content is not public", h("a", { href: signInAddress() }, "Sign in to read it"));
  const status = statusCode ?? 200;
  const isPage = !mediaType || mediaType.includes("html");
  const isDescription = isPage && entry.entityKind !== "SITE" && entry.entityKind !== "PAGE";
  /**
   * @param {string} text
   * @param {string} href
   */
  const apart = (text, href) => h("a", { href, target: "_blank", rel: "noopener" }, text);
  const links = [
    isPage && apart("Open full size", snapshot.replayUrl),
    h("a", { href: snapshot.rawUrl, download: true }, "Download"),
    snapshot.renderedUrl && h("a", { href: snapshot.renderedUrl, download: true }, "Download as rendered"),
    snapshot.externalReplayUrl && apart("Open in pywb", snapshot.externalReplayUrl),
  ];
  /** @param {string} title */
  const heading = (title) => h("div", { class: "row apart" }, h("h2", {}, title), h("div", { class: "meta" }, links));
  const news = newsOf(snapshot);

  if (isDescription) {
    const open = h("a", { class: "button primary", href: `/entries/${entry.id}` }, "Open the entry");
    const title = h("h2", {}, `${words(entry.entityKind)}, as Perdure describes it`);
    return [news, h("div", { class: "row apart" }, title, open), text(snapshot.id)];
  }
  if (status >= 400) return [news, heading(`The site answered with status ${status}`), text(snapshot.id)];
  if (isPage) return [news, heading("Replay"), ...withScreenshot(replay(snapshot.replayUrl), snapshot)];
  return [news, heading(mediaType === "application/pdf" ? "Text of the PDF" : "Text"), text(snapshot.id)];
}

/**
 * @param {HTMLElement[]} replayed
 * @param {Api.Snapshot} snapshot
 */
function withScreenshot(replayed, { screenshotUrl }) {
  if (!screenshotUrl) return replayed;
  const image = h("img", { src: screenshotUrl, alt: "Screenshot of the page" });
  const figure = h(
    "figure",
    { class: "card screenshot" },
    h("a", { href: screenshotUrl, target: "_blank", rel: "noopener" }, image),
    h("figcaption", { class: "small muted" }, "As a browser showed it when it was captured"),
  );
  return [h("div", { class: "with-screenshot" }, h("div", { class: "stack close" }, replayed), figure)];
}

/**
 * What differs from the previous capture. Where no stored change says, the two are compared now.
 * @param {Api.Snapshot} snapshot
 */
function newsOf({ id, step, change }) {
  /**
   * @param {string | null} text
   * @param {string} href
   */
  const told = (text, href) => notice("info", h("bdi", {}, text), " ", h("a", { href }, "See what changed"));
  if (step?.verdict === "CHANGED" && change) return told(change.summary, `/changes/${change.id}`);
  if (step?.verdict !== "DIFFERS") return null;
  return deferred(async () => {
    const found = (await query("StepComparison", { id })).snapshot?.step?.comparison;
    if (!found) return null;
    const { before, significance, summary } = found;
    const verdict = significance === "CONTENT" ? summary : `No content changed. ${summary}`;
    const href = address("/compare", { before: before.id, after: id });
    return told(`Against the capture of ${momentText(before.capturedAt)}: ${verdict}`, href);
  });
}

/** @param {string} id */
function text(id) {
  return deferred(async () => {
    const whole = (await query("Snapshot", { id })).snapshot?.text;
    if (!whole) return empty("This capture has no text");
    const lines = whole.slice(0, MOST_CHARACTERS).split("\n");
    return [
      h(
        "div",
        { class: "card prose" },
        lines.map((line) => h("p", { dir: "auto" }, line)),
      ),
      whole.length > MOST_CHARACTERS && notice("", "This is the start of a long text. Download it to read the rest."),
    ];
  });
}
