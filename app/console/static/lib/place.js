// Notes how far the reader has scrolled, and returns there. The address names the row at the top of the window,
// which holds on any screen and when rows are added above it. The tab's history has the pixels.

import { keep } from "./navigation.js";

const NOTE_AFTER_MS = 150;

let timer = 0;
// While a view is still being drawn, its scrolling is not the reader's.
let isReaders = false;

history.scrollRestoration = "manual";
addEventListener("scroll", () => {
  clearTimeout(timer);
  timer = setTimeout(note, NOTE_AFTER_MS);
});
addEventListener("leave", note);
addEventListener("click", note, { capture: true });

function note() {
  if (!isReaders) return;
  const rows = [...document.querySelectorAll("[data-place]")];
  const hasBegun = rows.length > 0 && rows[0].getBoundingClientRect().top < 0;
  const row = hasBegun ? rows.find((one) => one.getBoundingClientRect().bottom > 0) : undefined;
  const link = document.activeElement?.closest("main a")?.getAttribute("href");
  keep({ at: row?.getAttribute("data-place") }, { scrollY, top: row?.getBoundingClientRect().top, link });
}

export function stopNoting() {
  isReaders = false;
}

/**
 * Lets an address name a row.
 * @param {HTMLElement} row
 * @param {string} list
 * @param {string} identity What tells it from the list's other rows.
 */
export function markRow(row, list, identity) {
  const hash = [...identity].reduce((sum, letter) => (Math.imul(sum, 31) + letter.charCodeAt(0)) >>> 0, 0);
  row.dataset.place = `${list}_${hash.toString(36)}`;
}

/** Scrolls to the place that the address and the history hold, if they hold one. */
export function scrollToPlace() {
  const at = new URLSearchParams(location.search).get("at");
  const row = at && document.querySelector(`[data-place="${CSS.escape(at)}"]`);
  if (row) scrollBy(0, row.getBoundingClientRect().top - (history.state?.top ?? 0));
  else if (history.state) scrollTo(0, history.state.scrollY);
  else if (location.hash) document.getElementById(location.hash.slice(1))?.scrollIntoView();
  else document.querySelector("[aria-current=location]")?.scrollIntoView({ block: "center" });
}

/**
 * Parts of a view load late, so this holds the place until all have come, or until the reader takes over.
 * @param {HTMLElement} view
 * @param {AbortSignal} signal
 */
export function returnToPlace(view, signal) {
  const arrived = new AbortController();
  const until = AbortSignal.any([signal, arrived.signal]);
  const changes = new MutationObserver(hold);

  function hold() {
    scrollToPlace();
    if (view.querySelector(".loading")) return;
    const opened =
      history.state?.link && view.querySelector(`[data-place] a[href="${CSS.escape(history.state.link)}"]`);
    if (opened instanceof HTMLElement) opened.focus({ preventScroll: true });
    release();
  }

  function release() {
    arrived.abort();
    isReaders = true;
  }

  until.addEventListener("abort", () => changes.disconnect());
  for (const input of ["wheel", "pointerdown", "keydown"]) addEventListener(input, release, { signal: until });
  changes.observe(view, { childList: true, subtree: true });
  hold();
}
