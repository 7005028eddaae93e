/**
 * All the nodes of a connection, for the short lists that are of use only whole.
 * @template N
 * @param {(after: string | null) => Promise<import("../../lib/paging.js").Page<N> | undefined>} load
 */
export async function every(load) {
  let page = await load(null);
  const nodes = [...(page?.nodes ?? [])];
  while (page?.pageInfo.hasNextPage) {
    page = await load(page.pageInfo.endCursor);
    nodes.push(...(page?.nodes ?? []));
  }
  return nodes;
}
