// The text of a list file, in whatever encoding it was saved.

// A request holds 2 MB, of which the operation takes a little.
const MOST_BYTES = 1_990_000;

/** @param {File} file */
export async function textOf(file) {
  const text = file.size <= 2 * MOST_BYTES ? decoded(new Uint8Array(await file.arrayBuffer())) : null;
  if (text === null || new Blob([JSON.stringify(text)]).size > MOST_BYTES) {
    throw new Error(`${file.name} is too large to send from here (2 MB). Split it into smaller files.`);
  }
  if (!text.trim()) throw new Error(`${file.name} is empty. Choose a file with an address on each line.`);
  return text;
}

/** @param {Uint8Array} data */
function decoded(data) {
  const [first, second] = data;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder("utf-16le").decode(data);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder("utf-16be").decode(data);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(data);
  } catch {
    return new TextDecoder("windows-1252").decode(data);
  }
}
