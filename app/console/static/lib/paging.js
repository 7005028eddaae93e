// A list that grows by a page at a time. The address says how far it has grown.

import { h } from "./dom.js";
import { action } from "./forms.js";
import { addressWith, keep } from "./navigation.js";
import { loading, messageOf, toast } from "./parts.js";
import { markRow } from "./place.js";

// A link must not be able to make a browser read a whole archive.
const MOST_REOPENED = 2000;
// Rows that have come since an address was written push its row down, by up to this many pages.
const PAGES_SOUGHT = 3;

/** @type {Set<Promise<unknown>>} */
const reopening = new Set();

/** Waits until every list is as long as the address says. */
export const reopened = () => Promise.all(reopening);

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
 * @param {string} [list.name] Tells it from the view's other lists, in the address.
 */
export function paged({ first, more, render, none, into = h("ul", { class: "list" }), around = into, name = "" }) {
  if (!first.nodes.length) return none;
  const parameter = name ? `shown-${name}` : "shown";
  let page = first;
  let count = 0;
  const onward = action("Show more", async () => {
    const [firstNew] = await grow();
    if (footer.isConnected && !footer.closest("main[aria-busy]")) keep({ [parameter]: `${count}` });
    firstNew?.setAttribute("tabindex", "-1");
    firstNew?.focus({ preventScroll: true });
  });
  const footer = h("div", {}, onward);

  function show() {
    const items = page.nodes.map((node) => {
      const item = render(node);
      const { id } = /** @type {{id?: string}} */ (node);
      markRow(item, name, `${id ?? item.querySelector("a")?.getAttribute("href") ?? item.textContent}`);
      return item;
    });
    count += items.length;
    into.append(...items);
    footer.hidden = !page.pageInfo.hasNextPage;
    return items;
  }

  async function grow() {
    page = (await more(page.pageInfo.endCursor)) ?? { nodes: [], pageInfo: { hasNextPage: false, endCursor: null } };
    return show();
  }

  async function reopen() {
    const view = addressWith({});
    const parameters = new URLSearchParams(location.search);
    const wanted = Math.min(Number(parameters.get(parameter)), MOST_REOPENED);
    const at = parameters.get("at") ?? "";
    const mayGrow = () => page.pageInfo.hasNextPage && view === addressWith({});
    const lacksRow = () => at.startsWith(`${name}_`) && !into.querySelector(`[data-place="${CSS.escape(at)}"]`);
    while (count < wanted && mayGrow()) await grow();
    for (let left = PAGES_SOUGHT; left && lacksRow() && mayGrow(); left--) await grow();
  }

  show();
  footer.replaceChildren(loading());
  const work = reopen()
    .catch((error) => toast("bad", messageOf(error)))
    .finally(() => {
      footer.replaceChildren(onward);
      reopening.delete(work);
    });
  reopening.add(work);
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
