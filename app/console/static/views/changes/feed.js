// Merges changes and site-wide edits into one list, newest first.

import { query } from "../../lib/api.js";
import { QUOTED_EDITS } from "./item.js";

/** @typedef {import("../../lib/paging.js").Page<Api.Change | Api.SiteEdit[]> & {totalCount: number}} FeedPage */

/** @param {{capturedAt: string}} item */
const dayOf = (item) => item.capturedAt.slice(0, 10);

/**
 * Gives the next page at each call. The site-wide edits of a crawl are one item, at the top of their day.
 * @param {ReturnType<typeof import("./filters.js").variablesOf>} variables
 * @returns {() => Promise<FeedPage>}
 */
export function feedOf(variables) {
  const { source, job, since, until, url, added, removed, kind, significance } = variables;
  const hasSiteEdits =
    !(url || added || removed) && (kind?.[0] ?? "EDITED") === "EDITED" && significance[0] !== "NOISE";
  /** @type {Pick<Api.PageInfo, "hasNextPage" | "endCursor">} */
  let changesAt = { hasNextPage: true, endCursor: null };
  let editsAt = { ...changesAt, hasNextPage: hasSiteEdits };
  /** @type {Api.SiteEdit[]} */
  let waiting = [];
  // A row quotes the edits that hold a phrase, so then all are needed, and fewer changes fit in a reply.
  const size = variables.added || variables.removed ? { first: 10 } : { editLimit: QUOTED_EDITS };

  async function readSiteEdits() {
    const { siteEdits } = await query("SiteEdits", { source, job, since, until, after: editsAt.endCursor });
    waiting.push(...siteEdits.nodes);
    editsAt = siteEdits.pageInfo;
  }

  /** @param {string} day */
  function siteEditsSince(day) {
    const due = waiting.filter((edit) => dayOf(edit) >= day);
    waiting = waiting.slice(due.length);
    return [...new Set(due.map(({ entry }) => entry.id))].map((id) => due.filter(({ entry }) => entry.id === id));
  }

  return async () => {
    const changes = changesAt.hasNextPage
      ? (await query("ChangeFeed", { ...variables, ...size, after: changesAt.endCursor })).changes
      : null;
    const oldest = changes?.nodes.at(-1);
    if (editsAt.hasNextPage && !waiting.length) await readSiteEdits();
    while (oldest && editsAt.hasNextPage && waiting.every((edit) => dayOf(edit) >= dayOf(oldest)))
      await readSiteEdits();
    changesAt = changes?.pageInfo ?? changesAt;
    const nodes = (changes?.nodes ?? []).flatMap((change) => [...siteEditsSince(dayOf(change)), change]);
    if (!changesAt.hasNextPage) nodes.push(...siteEditsSince(""));
    const hasNextPage = changesAt.hasNextPage || editsAt.hasNextPage;
    return { nodes, totalCount: changes?.totalCount ?? 0, pageInfo: { hasNextPage, endCursor: null } };
  };
}
