// How each representation is drawn. A new one is a module and a line here.

import { collection } from "./collection.js";
import { dataset } from "./dataset.js";
import { file } from "./file.js";
import { player } from "./player.js";
import { posts } from "./posts.js";
import { records } from "./records.js";
import { webArchive } from "./web-archive.js";

/** @type {Record<Api.Representation, (entry: Api.Entry) => Promise<import("../../lib/dom.js").Child>>} */
export const REPRESENTATIONS = {
  WEB_ARCHIVE: webArchive,
  FILE: async (entry) => (entry.metadata?.dataset ? dataset(entry) : file(entry)),
  FILESET: dataset,
  VIDEO: player,
  AUDIO: player,
  POST: posts,
  COLLECTION: collection,
  RECORDS: records,
};
