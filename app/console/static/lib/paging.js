// A list that grows by a page at a time.

import { h } from "./dom.js";
import { action } from "./forms.js";

/**
 * @template N
 * @typedef {{nodes: N[], pageInfo: Pick<Api.PageInfo, "hasNextPage" | "endCursor">}} Page
 */

/**
 * @template N
 * @param {object} list
 * @param {Page<N>} list.first
 * @param {(after: string | null) => Promise<Page<N> | null | undefined>} list.more
 * @param {(node: N) => HTMLElement} list.render Gives an `li`, or a child for `into`.
 * @param {HTMLElement} list.none Stands in for a list with nothing in it.
 * @param {HTMLElement} [list.into] Takes the items, such as a `tbody`.
 * @param {HTMLElement} [list.around] What `into` lies within, such as its table.
 */
export function paged({ first, more, render, none, into = h("ul", { class: "list" }), around = into }) {
  if (!first.nodes.length) return none;
  let page = first;
  const onward = action("Show more", async () => {
    page = (await more(page.pageInfo.endCursor)) ?? { nodes: [], pageInfo: { hasNextPage: false, endCursor: null } };
    const [firstNew] = show();
    firstNew?.setAttribute("tabindex", "-1");
    firstNew?.focus({ preventScroll: true });
  });
  const footer = h("div", {}, onward);

  function show() {
    const items = page.nodes.map(render);
    into.append(...items);
    footer.hidden = !page.pageInfo.hasNextPage;
    return items;
  }

  show();
  return h("div", { class: "stack close" }, around, footer);
}

/**
 * Every item of a list that is short by nature, such as the choices of a menu.
 * @template N
 * @param {(after: string | null) => Promise<Page<N>>} load
 */
export async function everything(load) {
  let page = await load(null);
  const nodes = [...page.nodes];
  while (page.pageInfo.hasNextPage) {
    page = await load(page.pageInfo.endCursor);
    nodes.push(...page.nodes);
  }
  return nodes;
}
