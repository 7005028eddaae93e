// Every view. A new first part of a path also goes into `SECTIONS`, in ../routes.py.

/**
 * @typedef {object} Visit
 * @property {string} id The second part of the path.
 * @property {URLSearchParams} parameters
 * @property {AbortSignal} signal Aborted when the view is left.
 */
/** @typedef {{default: (visit: Visit) => Promise<HTMLElement>}} View */
/** @typedef {{load: () => Promise<View>, under?: string, needs?: "user" | "admin" | "link" | "nothing"}} Route */

/**
 * A view with no `needs` shows strangers whatever the instance makes public. One that needs a link is open to
 * them also where they may read but not browse.
 * @type {Record<string, Route>}
 */
export const ROUTES = {
  "/": { load: () => import("./views/home.js") },
  "/search": { load: () => import("./views/search.js") },
  "/page": { load: () => import("./views/page.js"), under: "/search" },
  "/snapshots/:id": { load: () => import("./views/page.js"), under: "/search" },
  "/capture": { load: () => import("./views/capture.js"), under: "/search" },
  "/changes": { load: () => import("./views/changes.js") },
  "/changes/:id": { load: () => import("./views/change.js") },
  "/compare": { load: () => import("./views/compare.js"), under: "/changes" },
  "/reports/:id": { load: () => import("./views/report.js"), under: "/changes" },
  "/site-edits/:id": { load: () => import("./views/site-edit.js"), under: "/changes" },
  "/entries": { load: () => import("./views/entries.js") },
  "/entries/:id": { load: () => import("./views/entry.js"), needs: "link" },
  "/records/:id": { load: () => import("./views/record.js"), under: "/entries" },
  "/taxonomy": { load: () => import("./views/taxonomy.js"), under: "/entries", needs: "admin" },
  "/jobs": { load: () => import("./views/jobs.js"), needs: "user" },
  "/jobs/:id": { load: () => import("./views/job.js"), needs: "user" },
  "/sources": { load: () => import("./views/sources.js") },
  "/sources/:id": { load: () => import("./views/source.js") },
  "/users": { load: () => import("./views/users.js"), needs: "admin" },
  "/users/:id": { load: () => import("./views/users.js"), needs: "admin" },
  "/settings": { load: () => import("./views/settings.js"), needs: "admin" },
  "/account": { load: () => import("./views/account.js"), needs: "user" },
  "/login": { load: () => import("./views/login.js"), needs: "nothing" },
};

/** @param {string} path */
export function routeFor(path) {
  const [, section, id = ""] = path.split("/");
  /** @type {Route | undefined} */
  const route = ROUTES[id ? `/${section}/:id` : `/${section}`];
  return { route, id, section: route?.under ?? `/${section}` };
}
