// What the box offers for what is typed, and for who is looking.

import { session } from "../../lib/session.js";

/** @typedef {"search" | "history" | "archive" | "crawl"} Offer */

const DOI = /^(doi:|(https?:\/\/)?(dx\.|www\.)?doi\.org\/)?10\.\d{4,9}(\/|%2F)\S+$/i;
const ADDRESS = /^(https?:\/\/|www\.)\S+$/i;
// "example.org" is an address, but "node.js" is a word of the same shape.
const MAYBE_ADDRESS = /^(([\p{L}\d][\p{L}\d-]*\.)+\p{L}[\p{L}\d-]+|(\d+\.){3}\d+|localhost(?=:))(:\d+)?([/?#]\S*)?$/iu;

export function powers() {
  const { viewer, isAdmin, instance } = session;
  return {
    maySearch: Boolean(viewer) || instance.publicIndexEnabled,
    mayArchive: Boolean(viewer) || instance.publicArchiveSubmissionEnabled,
    mayCrawl: isAdmin,
  };
}

/** @param {string} typed */
export const locatorsIn = (typed) => typed.replace(/\bdoi:\s+/gi, "doi:").match(/\S+/g) ?? [];

/** @param {string} part */
const isCertain = (part) => DOI.test(part) || ADDRESS.test(part);

/** @param {string} part */
const mayBeAddress = (part) => isCertain(part) || MAYBE_ADDRESS.test(part);

/**
 * The lines of a list that name nothing to archive. Text in which no line is an address is no list.
 * @param {string} typed
 */
export function strayLines(typed) {
  const lines = typed.split("\n").map((text, place) => ({ text: text.trim(), number: place + 1 }));
  const written = lines.filter(({ text }) => text && !text.startsWith("#"));
  const stray = written.filter(({ text }) => !text.split(/[\s,;"'<>()]+/).some(mayBeAddress));
  return stray.length < written.length ? stray : [];
}

/**
 * The first is what Enter does, so it fetches nothing unless an address is certainly meant.
 * @param {string} typed
 * @param {boolean} hasFile
 * @returns {Offer[]}
 */
export function offersFor(typed, hasFile) {
  const { maySearch, mayArchive, mayCrawl } = powers();
  if (hasFile || !maySearch) return ["archive"];
  const parts = locatorsIn(typed);
  // A pasted list may have a heading, or a line that names nothing.
  const isList = typed.trim().includes("\n") && parts.some(mayBeAddress);
  if (!isList && !(parts.length && parts.every((part) => isCertain(part) || MAYBE_ADDRESS.test(part)))) {
    return ["search"];
  }
  const hasDoi = parts.some((part) => DOI.test(part));
  /** @type {Offer[]} */
  const captures = !mayArchive ? [] : mayCrawl && !hasDoi && parts.length === 1 ? ["archive", "crawl"] : ["archive"];
  if (!parts.some(isCertain)) return ["search", ...captures];
  return [...captures, parts.length === 1 && !hasDoi ? "history" : "search"];
}
