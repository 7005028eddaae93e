// One page over time: its captures, and one of them replayed. Serves /page?url= and /snapshots/ID.

import { ApiError, query } from "../lib/api.js";
import { fill, h, useStyles } from "../lib/dom.js";
import { counted, momentText, number } from "../lib/format.js";
import { address } from "../lib/navigation.js";
import { empty, failure, notice, pageHead, stack } from "../lib/parts.js";
import { powers } from "./home/offers.js";
import { capturesOf, mayRead } from "./page/captures.js";
import { comparer } from "./page/comparer.js";
import { content } from "./page/content.js";
import { fileCaptures } from "./page/files.js";
import { picture } from "./page/picture.js";

await useStyles("page");

// A held arrow key passes many captures, and only the last needs loading.
const SETTLE_MS = 150;

/** @param {import("../routes.js").Visit} visit */
export default async function ({ id, parameters, signal }) {
  const named = id ? await snapshotWith(id) : null;
  const url = id ? named?.url : parameters.get("url")?.trim();
  if (!url) return missing();
  const { captures, isPartial } = await capturesOf(url, named);
  const newest = captures.at(-1);
  const first = named ?? (newest && (await snapshotWith(newest.id)));
  if (!first) return (await fileCaptures(url)) ?? missing(url);

  const [top, body, tools] = [h("div"), h("div", { class: "stack close" }), h("div")];
  const summary = h("summary");
  let wanted = first.id;

  /** @param {Api.Snapshot} snapshot */
  function show(snapshot) {
    fill(top, head(snapshot));
    fill(summary, `${momentText(snapshot.capturedAt)} · ${counted(captures.length, "capture")}`);
    fill(body, content(snapshot));
    fill(tools, captures.length > 1 && mayRead() && comparer(captures, snapshot.id));
  }

  /** @param {string} chosen */
  async function choose(chosen) {
    wanted = chosen;
    body.ariaBusy = "true";
    await new Promise((resume) => setTimeout(resume, SETTLE_MS));
    if (wanted !== chosen) return;
    const snapshot = await snapshotWith(chosen).catch((/** @type {Error} */ error) => error);
    if (wanted !== chosen || signal.aborted) return;
    body.ariaBusy = null;
    history.replaceState(null, "", `/snapshots/${chosen}`);
    if (snapshot instanceof Error)
      fill(
        body,
        failure(snapshot, () => choose(chosen)),
      );
    else if (snapshot) show(snapshot);
    else fill(body, empty("This capture is no longer in the archive"));
  }

  show(first);
  const card = h(
    "section",
    { class: "card stack close", "aria-label": "Captures" },
    picture(captures, first.id, choose),
    isPartial && notice("warn", `This shows ${number(captures.length)} captures. Search by date for older ones.`),
    tools,
  );
  // On a phone the card would push the replay off the first screen.
  const isCramped = matchMedia("(width <= 40rem), (height <= 30rem)").matches;
  return stack(top, isCramped ? h("details", {}, summary, card) : card, body);
}

/** @param {string} id */
async function snapshotWith(id) {
  try {
    return (await query("PageSnapshot", { id })).snapshot;
  } catch (error) {
    if (error instanceof ApiError && error.code === "INVALID") return null;
    throw error;
  }
}

/** @param {Api.Snapshot} snapshot */
function head({ url, title, source, entry }) {
  const live = h("a", { href: url, rel: "noreferrer noopener", target: "_blank" }, "Live site ↗");
  const changes = h("a", { href: address("/changes", { url }) }, "All its changes");
  return pageHead(title || url, {
    above: [
      h("a", { href: `/sources/${encodeURIComponent(source.code)}`, dir: "auto" }, source.name),
      h("span", {}, "Entry: ", h("a", { href: `/entries/${entry.id}`, dir: "auto" }, entry.label)),
    ],
    below: h("p", { class: "meta" }, h("span", { class: "url" }, url), changes, /^https?:/i.test(url) && live),
  });
}

/** @param {string} [url] */
function missing(url) {
  const onward = url
    ? powers().mayArchive
      ? h("a", { href: address("/", { q: url }) }, "Archive it now")
      : null
    : h("a", { href: "/search" }, "Search the archive");
  return stack(
    pageHead("Not in the archive", { below: url && h("p", { class: "url" }, url) }),
    empty("No such capture is open to you", "It may be private, or it may never have been captured. ", onward),
  );
}
