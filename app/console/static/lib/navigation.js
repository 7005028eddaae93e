// The addresses of views, and moving between them.

/**
 * A path with a query, without the parameters that have no value.
 * @param {string} path
 * @param {Record<string, string | false | null | undefined>} parameters
 */
export function address(path, parameters) {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) if (value) search.set(name, value);
  return search.size ? `${path}?${search}` : path;
}

/**
 * This view's address, with some parameters changed.
 * @param {Record<string, string | false | null | undefined>} changes
 */
export function addressWith(changes) {
  return address(location.pathname, { ...Object.fromEntries(new URLSearchParams(location.search)), ...changes });
}

/** @param {string} href */
export function go(href) {
  if (new URL(href, location.href).href !== location.href) history.pushState(null, "", href);
  redraw();
}

/** Loads the present view again. */
export function redraw() {
  dispatchEvent(new Event("redraw"));
}
