// The words and the filters are one form, so that applying either loses nothing of the other.

import { address } from "../../lib/navigation.js";

export const FORM = "search-form";

/** What the form's controls hold now, whether or not it has been applied. */
export function typed() {
  const form = /** @type {HTMLFormElement} */ (document.getElementById(FORM));
  const values = [...new FormData(form)].map(([name, value]) => [name, `${value}`.trim()]);
  return /** @type {Record<string, string>} */ ({ errors: "", ...Object.fromEntries(values) });
}

/**
 * A link that narrows or orders the search takes along what was typed, except for what it sets itself.
 * @param {MouseEvent} event
 */
export function carryTyped({ target }) {
  const link = target instanceof Element && target.closest("a");
  if (!link || link.pathname !== location.pathname) return;
  const [now, next] = [location, link].map(({ search }) => new URLSearchParams(search));
  const values = typed();
  const carried = Object.entries(link.matches(".clears") ? { q: values.q } : values).filter(
    ([name]) => now.get(name) === next.get(name),
  );
  link.href = address(link.pathname, Object.fromEntries([...next, ...carried]));
}
