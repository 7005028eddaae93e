// Numbers, times and enum values as people read them.

import { h } from "./dom.js";

// Archives are cited in UTC, so that is what every view shows.
const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });
const MOMENT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" });

/** @param {number} value */
export const number = (value) => value.toLocaleString("en");

/**
 * @param {number} count
 * @param {string} one
 */
export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

/** @param {number} size */
export function bytes(size) {
  const power = Math.min(Math.floor(Math.log10(size || 1) / 3), 5);
  const scaled = size / 1000 ** power;
  return power ? `${scaled.toFixed(scaled < 10 ? 1 : 0)} ${"kMGTP"[power - 1]}B` : counted(size, "byte");
}

/** @param {string} iso */
export const dayText = (iso) => DAY.format(new Date(iso));

/** @param {string} iso */
export const momentText = (iso) => `${MOMENT.format(new Date(iso))} UTC`;

/** @param {string} iso */
export const day = (iso) => h("time", { datetime: iso, title: momentText(iso) }, dayText(iso));

/** @param {string} iso */
export const moment = (iso) => h("time", { datetime: iso, title: iso }, momentText(iso));

/**
 * `WEB_ARCHIVE` becomes "Web archive".
 * @param {string} value
 */
export const words = (value) => value.charAt(0) + value.slice(1).toLowerCase().replaceAll("_", " ");

/**
 * An enum's value as the command line spells it: SUCCESS_EXISTING is success-existing.
 * @param {string} value
 */
export const hyphenated = (value) => value.toLowerCase().replaceAll("_", "-");
