// The pieces that views are made of.

import { ApiError } from "./api.js";
import { fill, h } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {"" | "info" | "good" | "warn" | "bad"} Tone */

/**
 * A view's heading, which also titles the window.
 * @param {string} title
 * @param {{above?: Child, below?: Child, actions?: Child}} [more]
 */
export function pageHead(title, { above, below, actions } = {}) {
  return h(
    "div",
    { class: "page-head" },
    h("div", {}, above && h("div", { class: "meta" }, above), h("h1", { dir: "auto" }, title), below),
    actions && h("div", { class: "row" }, actions),
  );
}

/**
 * A snapshot's small screenshot, if it has one. The text beside it says what it shows.
 * @param {string | null} src
 */
export const thumbnail = (src) => (src ? h("img", { class: "thumbnail", loading: "lazy", alt: "", src }) : null);

/** @param {...Child} children */
export const stack = (...children) => h("div", { class: "stack" }, ...children);

/**
 * @param {string} title
 * @param {...Child} children
 */
export const section = (title, ...children) => h("section", { class: "stack close" }, h("h2", {}, title), ...children);

/**
 * @param {Tone} tone
 * @param {string} text
 */
export const badge = (tone, text) => h("span", { class: `badge ${tone}` }, text);

/**
 * @param {Tone} tone
 * @param {...Child} children
 */
export const notice = (tone, ...children) => h("div", { class: `notice ${tone}` }, ...children);

/**
 * @param {string} title
 * @param {...Child} advice
 */
export const empty = (title, ...advice) =>
  h("div", { class: "empty" }, h("p", {}, title), advice.length > 0 && h("p", {}, ...advice));

export const loading = () => h("p", { class: "loading", role: "status" }, "Loading…");

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Offers another try only where one could end differently.
 * @param {unknown} error
 * @param {() => unknown} retry
 */
export function failure(error, retry) {
  // A view refuses with a plain `Error`. A script that failed to load is a `TypeError`.
  const mayPass = error instanceof ApiError ? error.mayPass : error instanceof TypeError;
  const again = mayPass && h("button", { type: "button", onclick: retry }, "Try again");
  return h("div", { class: "notice bad row apart", role: "alert" }, messageOf(error), again);
}

/**
 * A part that loads by itself, with its own loading and error states.
 * @param {() => Promise<Child>} load
 */
export function deferred(load) {
  const holder = h("div", { class: "stack close" });
  const run = async () => {
    fill(holder, loading());
    fill(holder, await load().catch((error) => failure(error, run)));
  };
  run();
  return holder;
}

/**
 * Names and values. A pair with no value is left out.
 * @param {[string, Child][]} pairs
 */
export function facts(pairs) {
  const known = pairs.filter(([, value]) => value || value === 0);
  return h(
    "dl",
    { class: "facts" },
    known.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]),
  );
}

/**
 * @param {string} label
 * @param {string[]} headings
 * @param {HTMLTableSectionElement} body
 */
export function table(label, headings, body) {
  const head = h(
    "thead",
    {},
    h(
      "tr",
      {},
      headings.map((heading) => h("th", { scope: "col" }, heading)),
    ),
  );
  return h("div", { class: "table", role: "region", "aria-label": label, tabindex: 0 }, h("table", {}, head, body));
}

/**
 * Links between the forms of one view.
 * @param {string} label
 * @param {[text: string, href: string, isCurrent: boolean][]} choices
 */
export function tabs(label, choices) {
  const links = choices.map(([text, href, isCurrent]) => h("a", { href, "aria-current": isCurrent && "true" }, text));
  return h("nav", { class: "tabs", "aria-label": label }, links);
}

/**
 * Says for a while how an action ended.
 * @param {Tone} tone
 * @param {string} text
 */
export function toast(tone, text) {
  const shown = notice(tone, text);
  document.getElementById("toasts")?.append(shown);
  setTimeout(() => shown.remove(), tone === "bad" ? 12000 : 4000);
}
