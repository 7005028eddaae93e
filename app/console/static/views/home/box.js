// The one box, which takes words to search for or addresses to capture.

import { ApiError, mutate } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { field, select } from "../../lib/forms.js";
import { address, go } from "../../lib/navigation.js";
import { messageOf, notice } from "../../lib/parts.js";
import { session } from "../../lib/session.js";
import { destinationLine } from "../sources/destination.js";
import { textOf } from "./list-file.js";
import { locatorsIn, offersFor, powers, strayLines } from "./offers.js";

/** @typedef {import("./offers.js").Offer} Offer */

const LABELS = { search: "Search", history: "Look up", archive: "Archive", crawl: "Crawl site" };

/** @param {string} start What the box holds at first. */
export function box(start) {
  const { maySearch, mayArchive } = powers();
  const label = [mayArchive ? "An address or DOI to archive" : "An address", maySearch && "words to search for"]
    .filter(Boolean)
    .join(", or ");
  const attributes = { name: "q", rows: 1, dir: "auto", autofocus: true, autocapitalize: "none", spellcheck: "false" };
  const input = h("textarea", { ...attributes, id: "box", oninput: offer, onkeydown }, start);
  const file = h("input", { type: "file", name: "list", onchange: offer });
  const allowPrivate = h("input", { type: "checkbox", name: "allowPrivate" });
  const maxPages = h("input", { type: "number", name: "maxPages", min: 1, max: 1e9, placeholder: "No limit" });
  /** @type {(offer: Offer) => () => import("../sources/destination.js").Wish | null} */
  const wish = (offer) => () => {
    if (!session.viewer || !offersFor(input.value, Boolean(file.files?.length)).includes(offer)) return null;
    const subject = file.files?.length || /\s/.test(input.value.trim()) ? "" : input.value.trim();
    return { subject, visibility: String(new FormData(element).get("visibility")) || undefined };
  };
  const lines = {
    archive: destinationLine("ARCHIVE", "A single capture", wish("archive")),
    crawl: destinationLine("CRAWL", "A crawl", wish("crawl"), (chosen) => {
      maxPages.placeholder = String(chosen?.source?.defaultOptions?.maxPages ?? "No limit");
    }),
  };
  const buttons = h("div", { class: "row" });
  const stray = h("p", { class: "hint", role: "status", hidden: true });
  const outcome = h("div", { role: "alert", hidden: true });
  /** @type {HTMLFormElement} */
  const element = h(
    "form",
    { class: "box stack close", onsubmit, onchange: locate },
    h("label", { for: "box", class: "muted" }, label),
    h("div", { class: "box-line" }, input, buttons),
    stray,
    outcome,
    lines.archive.element,
    lines.crawl.element,
    !session.viewer && mayArchive && h("p", { class: "hint" }, "What you archive here is public: everybody sees it."),
    session.viewer && options(file, allowPrivate, maxPages),
  );

  function locate() {
    for (const line of Object.values(lines)) line.update();
  }

  function offer() {
    const [first, ...more] = mayArchive ? strayLines(input.value) : [];
    stray.hidden = !first;
    if (first) {
      const others = more.length ? `, nor ${more.length === 1 ? "is one other" : `are ${more.length} others`}` : "";
      const quoted = h("bdi", {}, first.text.slice(0, 60));
      fill(stray, `Line ${first.number}, “`, quoted, `”, is not an address${others}. The rest can be archived.`);
    }
    const offers = offersFor(input.value, Boolean(file.files?.length));
    fill(
      buttons,
      offers.map((value, place) => h("button", { value, class: place === 0 && "primary" }, LABELS[value])),
    );
    locate();
  }

  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    buttons.querySelector("button")?.click();
  }

  /** @param {SubmitEvent} event */
  function onsubmit(event) {
    event.preventDefault();
    const chosen = /** @type {Offer} */ (event.submitter?.getAttribute("value"));
    const typed = input.value.trim();
    if (chosen === "search") go(address("/search", { q: typed }));
    else if (chosen === "history") go(address("/page", { url: typed }));
    else attempt(chosen);
  }

  /** @param {Offer} chosen */
  async function attempt(chosen) {
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    outcome.hidden = true;
    /** @type {Api.Destination | undefined} */
    let destination;
    try {
      if (session.viewer) destination = await lines[chosen === "crawl" ? "crawl" : "archive"].settle();
      const job = await capture(chosen, new FormData(element), destination);
      if (session.viewer) return go(`/jobs/${job?.id}`);
      const thanks = notice("good", "Thank you. ", h("bdi", {}, input.value.trim()), " is queued to be archived.");
      fill(outcome, thanks).hidden = false;
      element.reset();
      input.value = "";
      offer();
    } catch (error) {
      fill(outcome, refusal(error, chosen, chosen === "crawl" && !destination?.source)).hidden = false;
      outcome.querySelector("button")?.focus();
    } finally {
      element.ariaBusy = null;
    }
  }

  /**
   * @param {unknown} error
   * @param {Offer} chosen
   * @param {boolean} makesSource
   */
  function refusal(error, chosen, makesSource) {
    const mayAllow = session.isAdmin && !allowPrivate.checked;
    if (!(mayAllow && error instanceof ApiError && error.code === "ADDRESS_REFUSED")) {
      return notice("bad", messageOf(error));
    }
    const onclick = () => {
      allowPrivate.checked = true;
      attempt(chosen);
    };
    const allow = h(
      "button",
      { type: "button", onclick },
      `Allow it for this job${makesSource ? " and its new source" : ""}`,
    );
    return h("div", { class: "notice warn row apart" }, "That address is private, so Perdure did not fetch it.", allow);
  }

  offer();
  return element;
}

/**
 * @param {Offer} chosen
 * @param {FormData} values
 * @param {Api.Destination} [destination] As the screen showed it. A stranger has no choice.
 */
async function capture(chosen, values, destination) {
  const typed = String(values.get("q")).trim();
  const file = values.get("list");
  // What is left undefined comes from the source.
  const given = (/** @type {string} */ name) => values.get(name) || undefined;
  const shared = {
    source: destination?.code,
    visibility: destination?.visibility,
    allowPrivate: values.has("allowPrivate") || undefined,
  };
  if (chosen === "crawl") {
    const maxPages = given("maxPages") && Number(given("maxPages"));
    const input = { ...shared, url: typed, scope: given("scope"), maxPages, newSource: !destination?.source };
    return (await mutate("CrawlStart", { input })).crawlStart.job;
  }
  const what =
    file instanceof File && file.name
      ? { locators: locatorsIn(typed), list: await textOf(file) }
      : typed.includes("\n")
        ? { list: typed }
        : { locators: locatorsIn(typed) };
  return (await mutate("ArchiveStart", { input: { ...shared, ...what } })).archiveStart.job;
}

/**
 * @param {HTMLInputElement} file
 * @param {HTMLInputElement} allowPrivate
 * @param {HTMLInputElement} maxPages
 */
function options(file, allowPrivate, maxPages) {
  const visibility = select("visibility", [
    ["", "Default for its source"],
    ["PRIVATE", "Private"],
    ["UNLISTED", "Unlisted: anyone with the link"],
    ["PUBLIC", "Public"],
  ]);
  const scope = select("scope", [
    ["", "Default for its source"],
    ["PAGE", "The page alone"],
    ["PREFIX", "The address's folder"],
    ["HOST", "The whole host"],
    ["DOMAIN", "The domain and its subdomains"],
  ]);
  return h(
    "details",
    {},
    h("summary", { class: "small muted" }, "Options and list files"),
    h(
      "div",
      { class: "card box-options" },
      field("Visibility", visibility),
      field("List file", file, "Lines, CSV, OPML or bookmarks. You can also paste a list in the box."),
      session.isAdmin && [
        field("A crawl covers", scope),
        field("Most pages in a crawl", maxPages),
        field(
          "Allow private addresses",
          allowPrivate,
          "For a site on this machine or your own network. A source that the crawl makes keeps this.",
        ),
      ],
    ),
  );
}
