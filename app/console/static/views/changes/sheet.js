// Draws the rows of a diff, a batch at a time, so that a huge one opens at once.

import { h } from "../../lib/dom.js";
import { counted, number } from "../../lib/format.js";
import { keep } from "../../lib/navigation.js";
import { editLine, unchangedLine } from "./marks.js";

/** @typedef {import("./folding.js").Row} Row */
/** @typedef {import("./marks.js").Layout} Layout */

const BATCH = 300;

/**
 * @param {Row[]} rows
 * @param {Layout} layout
 */
export function sheetOf(rows, layout) {
  /** @type {HTMLElement[]} */
  const edits = [];
  let drawn = 0;
  const onward = h("button", { type: "button", class: "fold", onclick });
  const element = h("div", { class: `diff ${layout}` }, onward);

  function onclick() {
    focus(drawMore()[0]);
    keep({ shown: `${drawn}` });
  }

  function drawMore() {
    const lines = rows.slice(drawn, drawn + BATCH).map((row) => {
      const line = draw(row, layout);
      if ("block" in row && row.block.edit) edits.push(line);
      return line;
    });
    drawn += lines.length;
    onward.before(...lines);
    onward.textContent = `Show more (${counted(rows.length - drawn, "line")} left)`;
    if (drawn === rows.length) onward.remove();
    return lines;
  }

  /** @param {number} index */
  function editAt(index) {
    while (index >= edits.length && drawn < rows.length) drawMore();
    return edits[index];
  }

  const wanted = Math.min(Number(new URLSearchParams(location.search).get("shown")), rows.length);
  do drawMore();
  while (drawn < wanted);
  return { element, editAt, editCount: rows.filter((row) => "block" in row && row.block.edit).length };
}

/**
 * @param {Row} row
 * @param {Layout} layout
 * @returns {HTMLElement}
 */
function draw(row, layout) {
  if ("folded" in row) return foldButton(row.folded, layout);
  if ("heading" in row) return h("h2", { class: "place", dir: "auto" }, row.heading);
  const { edit, unchanged, block } = row.block;
  if (edit) return editLine(edit, layout);
  return block === "HEADING"
    ? draw({ heading: unchanged ?? "" }, layout)
    : unchangedLine(unchanged ?? "", block, layout);
}

/**
 * @param {Api.DiffBlock[]} blocks
 * @param {Layout} layout
 */
function foldButton(blocks, layout) {
  const lesser = blocks.filter((block) => block.edit).length;
  const parts = [
    blocks.length > lesser && counted(blocks.length - lesser, "unchanged line"),
    lesser > 0 && counted(lesser, "lesser edit"),
  ];
  const onclick = () => {
    const lines = blocks.slice(0, BATCH).map((block) => draw({ block }, layout));
    button.replaceWith(...lines, ...(blocks.length > BATCH ? [foldButton(blocks.slice(BATCH), layout)] : []));
    focus(lines[0]);
  };
  const verb = blocks.length > BATCH ? `Show ${number(BATCH)} of` : "Show";
  /** @type {HTMLButtonElement} */
  const button = h(
    "button",
    { type: "button", class: "fold", onclick },
    `${verb} ${parts.filter(Boolean).join(" and ")}`,
  );
  return button;
}

/** @param {HTMLElement} line */
export function focus(line) {
  line.tabIndex = -1;
  line.focus({ preventScroll: true });
}
