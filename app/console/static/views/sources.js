import { query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { counted, day, moment } from "../lib/format.js";
import { paged } from "../lib/paging.js";
import { badge, empty, pageHead, stack } from "../lib/parts.js";
import { session } from "../lib/session.js";
import { editor } from "./sources/editor.js";

await useStyles("sources");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ parameters }) {
  if (parameters.has("new") && session.isAdmin) return editor(null);
  const more = async (/** @type {string | null} */ after) => (await query("Sources", { after })).sources;
  const none = empty(
    "No sources yet",
    session.isAdmin ? "Add one to crawl a site or harvest a catalogue on a schedule." : "None is open to you.",
  );
  return stack(
    pageHead("Sources", {
      below: h("p", { class: "muted" }, "The sites and collections that this archive follows."),
      actions: session.isAdmin && h("a", { class: "button primary", href: "/sources?new=1" }, "New source"),
    }),
    paged({ first: await more(null), more, render: sourceRow, none }),
  );
}

/** @param {Api.Source} source */
function sourceRow({ code, name, description, baseUrl, enabled, summary, nextRunAt, scheduleError }) {
  return h(
    "li",
    {},
    h(
      "div",
      { class: "row" },
      h("a", { class: "title", href: `/sources/${code}`, dir: "auto" }, name),
      !enabled && badge("", "Disabled"),
      scheduleError && badge("bad", "Last run did not start"),
      baseUrl && h("span", { class: "url" }, baseUrl),
    ),
    description && h("p", { class: "source-blurb", dir: "auto" }, description),
    h(
      "div",
      { class: "meta" },
      summary
        ? [
            h("span", {}, counted(summary.pages, "page")),
            h("span", {}, counted(summary.snapshots, "snapshot")),
            h("span", {}, "Last captured ", day(summary.lastCapturedAt)),
          ]
        : h("span", {}, "No pages yet"),
      nextRunAt && h("span", {}, "Next run ", moment(nextRunAt)),
    ),
  );
}
