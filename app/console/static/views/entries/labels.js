// What entries, their kinds and their visibilities are called.

import { words } from "../../lib/format.js";
import { badge } from "../../lib/parts.js";
import { session } from "../../lib/session.js";

/** @type {Record<Api.EntityKind, string>} */
export const KINDS = {
  SITE: "Site",
  PAGE: "Page",
  FILE: "File",
  VIDEO: "Video",
  AUDIO: "Audio",
  PLAYLIST: "Playlist",
  CHANNEL: "Channel",
  FEED: "Feed",
  POST: "Post",
  THREAD: "Thread",
  DATASET: "Dataset",
  CATALOGUE: "Catalogue",
};

/** @type {[Api.Visibility, string][]} */
export const VISIBILITIES = [
  ["PRIVATE", "Private: its owner and administrators"],
  ["UNLISTED", "Unlisted: whoever has the link"],
  ["PUBLIC", "Public: everybody"],
];

/** @param {Api.Entry} entry */
export const titleOf = (entry) => entry.label ?? entry.title;

/**
 * Whether its viewer came by its link, and cannot browse to it. Then only those addresses open that hold its id.
 * @param {Api.Entry} entry
 */
export const isOpenByLink = ({ visibility, owner }) =>
  !owner && !session.isAdmin && (visibility === "UNLISTED" || !(session.viewer || session.instance.publicIndexEnabled));

/** @param {Api.Entry} entry */
export const visibilityBadge = ({ visibility }) =>
  badge(visibility === "PUBLIC" ? "good" : visibility === "UNLISTED" ? "warn" : "", words(visibility));
