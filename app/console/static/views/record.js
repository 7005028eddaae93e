// One record that a harvest could not take.

import { mutate, query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { action, field, form } from "../lib/forms.js";
import { go } from "../lib/navigation.js";
import { empty, messageOf, notice, pageHead, section, stack } from "../lib/parts.js";
import { session } from "../lib/session.js";
import { recordBadge, refetch, settlement } from "./records/list.js";

await useStyles("records");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ id, parameters }) {
  const link = parameters.get("entry")?.match(/^[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}$/i)?.[0];
  const record = /^\d{1,18}$/.test(id) && (await query("FailedRecord", { id, entry: link })).failedRecord;
  if (!record)
    return stack(pageHead("Record not found"), empty("There is no such failed record", "It may not be open to you."));
  const { entry, received, correction, downloadUrl, correctionUrl } = record;
  const mayMend = session.isAdmin && record.status !== "RECOVERED";
  return stack(
    pageHead(record.locator, {
      above: [
        entry && h("a", { href: `/entries/${entry.id}`, dir: "auto" }, entry.label),
        h("span", {}, "Failed record"),
      ],
      below: h("div", { class: "meta" }, recordBadge(record), settlement(record)),
      actions:
        mayMend &&
        record.status === "OPEN" &&
        action("Fetch again", () => refetch({ ids: [id] }), { class: "primary" }),
    }),
    notice(record.status === "OPEN" ? "bad" : "info", h("span", { dir: "auto" }, record.reason)),
    version("As received", received, downloadUrl, faultyLine(record.reason)),
    record.status === "CORRECTED" && version("As corrected", correction, correctionUrl),
    mayMend && corrector(record),
  );
}

/** @param {string} message */
const faultyLine = (message) => Number(message.match(/\bat line (\d+)/)?.[1]);

/**
 * Where a line starts and ends, if the text has it.
 * @param {string} text
 * @param {number} [line] From 1.
 * @returns {[number, number] | null}
 */
function placeOf(text, line = 0) {
  const found = [...text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)][line - 1];
  return found ? [found.index, found.index + found[1].length] : null;
}

/**
 * @param {string} title
 * @param {string | null} text
 * @param {string | null} href
 * @param {number} [fault] The line to mark.
 */
function version(title, text, href, fault) {
  if (!text) return section(title, h("p", { class: "muted" }, "The endpoint sent nothing for it."));
  const line = placeOf(text, fault);
  const mark = line && h("mark", {}, text.slice(...line));
  // The box can only be scrolled once it is on the page.
  if (mark) requestAnimationFrame(() => mark.parentElement?.scrollTo(0, mark.offsetTop - 48));
  return section(
    title,
    line && h("p", { class: "hint" }, `Line ${fault} is marked.`),
    h(
      "pre",
      { class: "card record-text", tabindex: 0 },
      mark ? [text.slice(0, line[0]), mark, text.slice(line[1])] : text,
    ),
    h("p", {}, h("a", { class: "button", href, download: true }, `Download ${title.toLowerCase()}`)),
  );
}

/** @param {Api.FailedRecord} record */
function corrector(record) {
  const { id, status } = record;
  const attributes = { name: "xml", rows: 12, required: true, spellcheck: "false", class: "record-text" };
  const hint = "The record, alone or within its reply. It is marked as your correction, and the original is kept.";
  /** @type {HTMLTextAreaElement} */
  let box;

  function fields() {
    box = h("textarea", attributes, record.correction ?? record.received);
    return [field("Corrected XML", box, hint)];
  }

  async function renew() {
    record = (await query("FailedRecord", { id })).failedRecord ?? record;
    return fields();
  }

  async function replace() {
    try {
      const input = { id, xml: box.value, expected: { correction: record.correction } };
      go(`/jobs/${(await mutate("FailedRecordCorrect", input)).failedRecordCorrect.job?.id}`);
    } catch (error) {
      const line = placeOf(box.value, faultyLine(messageOf(error)));
      if (line) box.setSelectionRange(...line);
      throw error;
    }
  }

  return section(
    status === "CORRECTED" ? "Correct it again" : "Correct it",
    form("Replace the record", fields(), replace, renew),
  );
}
