// The addresses of views, and moving between them.

/** @typedef {Record<string, string | false | null | undefined>} Changes */

// The parameters that say where the reader is: how much of each list is open, the row at the top, a diff's edit.
const PLACE = /^(shown(-.+)?|at|edit)$/;

/**
 * A path with a query, without the parameters that have no value.
 * @param {string} path
 * @param {Changes} parameters
 */
export function address(path, parameters) {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) if (value) search.set(name, value);
  return search.size ? `${path}?${search}` : path;
}

/**
 * This view's address, with some parameters changed. It leads to another list, so it leaves out the reader's place.
 * @param {Changes} changes
 */
export function addressWith(changes) {
  const kept = [...new URLSearchParams(location.search)].filter(([name]) => !PLACE.test(name));
  return address(location.pathname, { ...Object.fromEntries(kept), ...changes });
}

/**
 * Writes into the address what the view shows already. It adds no step for Back.
 * @param {Changes} changes
 */
export function keep(changes, state = history.state) {
  const parameters = { ...Object.fromEntries(new URLSearchParams(location.search)), ...changes };
  history.replaceState(state, "", address(location.pathname, parameters) + location.hash);
  dispatchEvent(new Event("kept"));
}

/**
 * @param {string} href
 * @param {{replaces?: boolean, staysPut?: boolean}} [how] Whether Back skips the view that is left, and whether the
 *   next one takes its place on the screen, without scrolling.
 */
export function go(href, { replaces = false, staysPut = false } = {}) {
  dispatchEvent(new Event("leave"));
  const isNew = !replaces && new URL(href, location.href).href !== location.href;
  history[isNew ? "pushState" : "replaceState"](null, "", href);
  dispatchEvent(new CustomEvent("redraw", { detail: { staysPut } }));
}

/** Loads the present view again. */
export function redraw() {
  dispatchEvent(new Event("leave"));
  dispatchEvent(new Event("redraw"));
}
