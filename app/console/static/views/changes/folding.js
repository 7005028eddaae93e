// Decides which blocks of a diff are shown, and which are folded away.

/**
 * @typedef {{heading: string} | {block: Api.DiffBlock} | {folded: Api.DiffBlock[]}} Row
 */

/** @type {Record<string, string>} */
const REGIONS = { aside: "side bar", control: "buttons and tool bars" };

/**
 * The wanted edits, each under its heading and with a line of context on either side.
 * @param {Api.DiffBlock[]} blocks
 * @param {(edit: Api.Edit) => boolean} isWanted
 */
export function fold(blocks, isWanted) {
  const kept = keptAmong(blocks, isWanted);
  /** @type {Row[]} */
  const rows = [];
  /** @type {string | null} */
  let place = null;
  for (let index = 0; index < blocks.length;) {
    const start = index;
    if (kept.has(index)) {
      const block = blocks[index++];
      const here = placeOf(block);
      const namesItself = block.block === "HEADING" && !block.edit?.region;
      if (here !== place && !namesItself) rows.push({ heading: here ?? "In the text" });
      place = here;
      rows.push({ block });
    } else {
      while (index < blocks.length && !kept.has(index)) index++;
      rows.push({ folded: blocks.slice(start, index) });
    }
  }
  return rows;
}

/**
 * @param {Api.DiffBlock[]} blocks
 * @param {(edit: Api.Edit) => boolean} isWanted
 */
function keptAmong(blocks, isWanted) {
  const kept = new Set();
  let heading = -1;
  for (const [index, { block, edit }] of blocks.entries()) {
    if (block === "HEADING" && !edit) heading = index;
    if (!edit || !isWanted(edit)) continue;
    kept.add(index);
    const place = placeOf(blocks[index]);
    for (const near of [heading, index - 1, index + 1]) {
      if (blocks[near] && !blocks[near].edit && placeOf(blocks[near]) === place) kept.add(near);
    }
  }
  // A button in place of one line would save no room.
  for (const index of [...kept]) {
    if (!blocks[index + 1]?.edit && kept.has(index + 2)) kept.add(index + 1);
  }
  return kept;
}

/** @param {Api.DiffBlock} block */
function placeOf({ block, section, unchanged, edit }) {
  if (block === "TITLE") return "In the window’s title";
  if (edit?.region) return `In the ${REGIONS[edit.region] ?? edit.region}`;
  return block === "HEADING" ? (section ?? unchanged) : section;
}
