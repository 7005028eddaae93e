// The frame in which a capture is replayed, and how the console follows it to other captures.
//
// The frame holds Perdure's own shell, which needs its origin to keep the archived page off the live web. The archived
// page lies in a further frame, which has no origin. What is shown is read from the shell, which the server wrote, and
// never from a message.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { address, go } from "../../lib/navigation.js";
import { notice } from "../../lib/parts.js";

/** @typedef {{id: string, url: string, date: string, replay: string, original: string}} Shown */

/**
 * @param {string} path Of the replay.
 * @param {(shown: Shown | null) => unknown} [onShown] Is told what is at that path: a capture, or null for a notice.
 */
export function replay(path, onShown) {
  const part = new URLSearchParams(location.search).get("part");
  const astray = notice("warn", "The replay has moved on, and the console cannot tell to what. Reload to return.");
  const frame = h("iframe", {
    class: "replay",
    title: "Replay",
    src: part ? `${path}#${part}` : path,
    sandbox: "allow-scripts allow-same-origin allow-forms",
    allow: "fullscreen",
    onarrive,
    onfollow,
    onload,
    onastray: ({ detail }) => (astray.hidden = !detail),
  });
  astray.classList.add("astray");
  astray.hidden = true;
  let isReaders = false;
  let loads = 0;

  /**
   * The console keeps the history, since a frame's own steps are lost with the frame.
   * @param {CustomEvent<string>} event
   */
  function onfollow(event) {
    event.preventDefault();
    isReaders = true;
    frame.contentWindow?.location.replace(event.detail);
  }

  /** @param {Event} event */
  function onarrive(event) {
    if (!frame.contentDocument) return;
    const { pathname, search, hash } = frame.contentDocument.location;
    const shown = /** @type {Shown | undefined} */ (frame.contentDocument.getElementById("shown")?.dataset);
    const reached = shown?.replay ?? pathname + search;
    astray.hidden = true;
    const isSame = new URL(reached, location.href).href === new URL(path, location.href).href;
    if (isSame && !isReaders) return onShown?.(shown ?? null);
    event.preventDefault();
    moveTo(reached, shown?.id, hash.slice(1));
  }

  /**
   * @param {string} reached
   * @param {string | undefined} id
   * @param {string} part
   */
  async function moveTo(reached, id, part) {
    frame.parentElement?.setAttribute("aria-busy", "true");
    const next = (await isSnapshot(id))
      ? address(`/snapshots/${id}`, { part })
      : address("/capture", { replay: reached, part });
    if (frame.isConnected) go(next, { replaces: !isReaders, staysPut: true });
  }

  // Over plain HTTP to another host there is no shell, and so no way to know where a link has led.
  function onload() {
    if (loads++ && !frame.contentDocument) astray.hidden = false;
  }

  return [astray, frame];
}

/**
 * Pictures and other files are captures, but have no timeline.
 * @param {string | undefined} id
 */
async function isSnapshot(id) {
  return Boolean(id && (await query("PageSnapshot", { id }).catch(() => null))?.snapshot);
}
