// Shows the view that the address names.

import { fill } from "./lib/dom.js";
import { guardDownload } from "./lib/downloads.js";
import { go, redraw } from "./lib/navigation.js";
import { reopened } from "./lib/paging.js";
import { empty, failure, loading, pageHead, stack } from "./lib/parts.js";
import { returnToPlace, scrollToPlace, stopNoting } from "./lib/place.js";
import { refreshSession, session } from "./lib/session.js";
import { drawMasthead, signInAddress } from "./masthead.js";
import { routeFor } from "./routes.js";

const main = /** @type {HTMLElement} */ (document.getElementById("main"));
let leaving = new AbortController();
/** @type {URL | undefined} */
let shown;

async function show(staysPut = false) {
  stopNoting();
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const previous = shown;
  const isNewView = !staysPut && previous?.pathname !== location.pathname;
  const focused = document.activeElement;
  noteShown();
  main.ariaBusy = "true";
  if (isNewView) fill(main, loading());
  const content = await view(signal).catch((error) => stack(pageHead("This cannot be shown"), failure(error, redraw)));
  await reopened();
  if (signal.aborted) return;
  fill(main, content).ariaBusy = null;
  document.title = [main.querySelector("h1")?.textContent, "Perdure"].filter(Boolean).join(" · ");
  if (isNewView) scrollTo(0, 0);
  const wanted = isNewView ? main.querySelector("[autofocus]") : counterpartOf(focused);
  if (wanted instanceof HTMLElement) wanted.focus({ preventScroll: true });
  else if (previous) main.focus({ preventScroll: true });
  returnToPlace(main, signal);
}

function noteShown() {
  shown = new URL(location.href);
}

/**
 * After a filter or a tab has redrawn the view, the keyboard should be where it was.
 * @param {Element | null} old
 */
function counterpartOf(old) {
  const nameOf = (/** @type {Element} */ element) => element.getAttribute("name") ?? element.textContent;
  return old && [...main.querySelectorAll(old.localName)].find((element) => nameOf(element) === nameOf(old));
}

/** @param {AbortSignal} signal */
async function view(signal) {
  const { route, id, section } = routeFor(location.pathname);
  const [module] = await Promise.all([route?.load(), refreshSession()]);
  drawMasthead(section);
  if (!route || !module) return stack(pageHead("Not found"), empty("The console has no such page"));
  if (!session.viewer && !isOpenToStrangers(route, section)) {
    history.replaceState(null, "", signInAddress());
    return view(signal);
  }
  if (route.needs === "admin" && !session.isAdmin) {
    return stack(pageHead("For administrators"), empty("Only an administrator may open this page"));
  }
  return module.default({ id, parameters: new URLSearchParams(location.search), signal });
}

/**
 * @param {import("./routes.js").Route} route
 * @param {string} section
 */
function isOpenToStrangers({ needs }, section) {
  const { publicIndexEnabled, publicEntryContentEnabled, publicArchiveSubmissionEnabled } = session.instance;
  if (needs === "link") return publicIndexEnabled || publicEntryContentEnabled;
  return needs ? needs === "nothing" : publicIndexEnabled || (section === "/" && publicArchiveSubmissionEnabled);
}

addEventListener("redraw", (event) => show(event instanceof CustomEvent && event.detail.staysPut));
addEventListener("kept", noteShown);
addEventListener("popstate", () => {
  if (shown?.pathname !== location.pathname || shown.search !== location.search) show();
  else if (history.state) scrollToPlace();
});
addEventListener("click", guardDownload);
addEventListener("click", (event) => {
  const link = event.target instanceof Element && event.target.closest("a");
  const isPlain = !(event.defaultPrevented || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey);
  if (!link || !isPlain || link.target || link.origin !== location.origin) return;
  if (link.getAttribute("href")?.startsWith("#") || link.pathname.split("/").length > 3) return;
  if (!routeFor(link.pathname).route) return;
  event.preventDefault();
  go(link.href);
});
show();
