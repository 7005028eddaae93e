// The captures along an axis of time. It is one slider, so a thousand captures are still one tab stop.

import { fill, h } from "../../lib/dom.js";
import { day, number } from "../../lib/format.js";
import { thumbnail } from "../../lib/parts.js";
import { captureText, isChanged, markOf, MARKS, sourcesOf } from "./captures.js";

const MOST_THUMBNAILS = 7;

/**
 * @param {Api.Snapshot[]} captures Oldest first.
 * @param {string} shownId
 * @param {(id: string) => unknown} choose
 */
export function picture(captures, shownId, choose) {
  const last = captures.length - 1;
  if (last === 0) return h("p", {}, h("strong", {}, captureText(captures[0])), " · the only capture");
  let at = captures.findIndex(({ id }) => id === shownId);
  const times = captures.map(({ capturedAt }) => Date.parse(capturedAt));
  const span = times[last] - times[0];
  const shareOf = (/** @type {number} */ time) => (time - times[0]) / span;
  const places = times.map((time, index) => (span ? shareOf(time) : index / last));
  const sources = sourcesOf(captures);
  const isMixed = sources.length > 1;
  const changed = captures.flatMap((capture, index) => (isChanged(capture) ? [index] : []));

  const cursor = h("span", { class: "cursor" });
  const marks = captures.map((capture, index) =>
    placed(h("span", { class: `capture ${markOf(capture)}`, title: captureText(capture) }), places[index]),
  );
  const years = newYears(times[0], times[last]).map((year) =>
    placed(h("span", { class: "year" }, year), shareOf(Date.UTC(year))),
  );
  const range = { "aria-valuemin": 1, "aria-valuemax": last + 1, "aria-describedby": "axis-keys" };
  const axis = h(
    "div",
    { class: "axis", role: "slider", tabindex: 0, "aria-label": "Capture shown", ...range, onclick, onkeydown },
    cursor,
    years,
    marks,
  );
  const reading = h("p", { class: "row" });
  const earlier = h("button", { type: "button", onclick: () => move(at - 1) }, "Earlier");
  const later = h("button", { type: "button", onclick: () => move(at + 1) }, "Later");
  const strip = h("div", { class: "thumbnails" });
  const pictured = captures.flatMap((capture, index) => (capture.thumbnailUrl ? [index] : []));

  /** Shows the thumbnails nearest to the capture that is shown. */
  function drawStrip() {
    const hadFocus = strip.contains(document.activeElement);
    const near = pictured.toSorted((a, b) => Math.abs(a - at) - Math.abs(b - at)).slice(0, MOST_THUMBNAILS);
    near.sort((a, b) => a - b);
    const buttons = near.map((index) => {
      const { thumbnailUrl, capturedAt } = captures[index];
      const state = { "aria-current": `${index === at}`, title: captureText(captures[index]) };
      return h(
        "button",
        { type: "button", ...state, onclick: () => move(index) },
        thumbnail(thumbnailUrl),
        day(capturedAt),
      );
    });
    fill(strip, buttons);
    if (hadFocus) buttons[near.indexOf(at)]?.focus();
  }

  function draw() {
    drawStrip();
    const count = `capture ${number(at + 1)} of ${number(last + 1)}${isMixed ? `, from ${captures[at].source.name}` : ""}`;
    placed(cursor, places[at]);
    axis.ariaValueNow = `${at + 1}`;
    axis.ariaValueText = `${captureText(captures[at])}, ${count}`;
    fill(reading, h("strong", {}, captureText(captures[at])), " ", h("span", { class: "muted" }, count));
    earlier.ariaDisabled = `${at === 0}`;
    later.ariaDisabled = `${at === last}`;
  }

  /** @param {number | undefined} to */
  function move(to) {
    if (to === undefined || to === at || !captures[to]) return;
    at = to;
    draw();
    choose(captures[at].id);
  }

  /** @param {MouseEvent} event */
  function onclick(event) {
    const { left, width } = axis.getBoundingClientRect();
    const distances = places.map((place) => Math.abs(place - (event.clientX - left) / width));
    const pointedAt = marks.findIndex((mark) => mark === event.target);
    move(pointedAt < 0 ? distances.lastIndexOf(Math.min(...distances)) : pointedAt);
  }

  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    /** @type {Record<string, number | undefined>} */
    const targets = {
      ArrowLeft: at - 1,
      ArrowDown: at - 1,
      ArrowRight: at + 1,
      ArrowUp: at + 1,
      PageDown: changed.findLast((index) => index < at),
      PageUp: changed.find((index) => index > at),
      Home: 0,
      End: last,
    };
    if (!(event.key in targets) || event.altKey || event.metaKey) return;
    event.preventDefault();
    move(targets[event.key]);
  }

  draw();
  return h(
    "div",
    { class: "stack close" },
    h("div", { class: "row apart" }, reading, h("div", { class: "row" }, earlier, later)),
    h(
      "div",
      {},
      axis,
      h("div", { class: "row apart small muted" }, day(captures[0].capturedAt), day(captures[last].capturedAt)),
    ),
    pictured.length > 0 && strip,
    legend(captures),
    isMixed &&
      h(
        "p",
        { class: "small muted" },
        `This timeline mixes ${number(sources.length)} sources: ${sources.join(", ")}. `,
        "Each capture is set against the one before it, whichever source that is from.",
      ),
  );
}

/** @param {Api.Snapshot[]} captures */
function legend(captures) {
  const keys = Object.entries(MARKS).map(([mark, meaning]) => {
    const count = captures.filter((capture) => markOf(capture) === mark).length;
    const text = `${meaning} (${number(count)})`;
    return count > 0 && h("span", { class: "key" }, h("span", { class: `capture ${mark}` }), text);
  });
  const help = "Arrow keys step through captures; Page Up and Page Down, through changes.";
  return h("p", { class: "meta" }, keys, h("span", { id: "axis-keys" }, help));
}

/**
 * The years that begin between two times: few enough to label on a phone, and none at the very edge.
 * @param {number} from
 * @param {number} to
 */
function newYears(from, to) {
  const [first, last] = [from, to].map((time) => new Date(time).getUTCFullYear());
  const step = Math.ceil((last - first) / 5);
  return Array.from({ length: last - first }, (_, index) => first + 1 + index).filter(
    (year) => year % step === 0 && Date.UTC(year) < from + 0.88 * (to - from),
  );
}

/**
 * @param {HTMLElement} element
 * @param {number} share
 */
function placed(element, share) {
  element.style.setProperty("left", `${share * 100}%`);
  return element;
}
