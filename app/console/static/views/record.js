// One record that a harvest could not take.

import { mutate, query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { action, field, form } from "../lib/forms.js";
import { go } from "../lib/navigation.js";
import { empty, notice, pageHead, section, stack } from "../lib/parts.js";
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
  const mayMend = session.isAdmin && record.status === "OPEN";
  return stack(
    pageHead(record.locator, {
      above: [
        entry && h("a", { href: `/entries/${entry.id}`, dir: "auto" }, entry.title || "Untitled"),
        h("span", {}, "Failed record"),
      ],
      below: h("div", { class: "meta" }, recordBadge(record), settlement(record)),
      actions: mayMend && action("Fetch again", () => refetch({ ids: [id] }), { class: "primary" }),
    }),
    notice(record.status === "OPEN" ? "bad" : "info", h("span", { dir: "auto" }, record.reason)),
    version("As received", received, downloadUrl),
    record.status === "CORRECTED" && version("As corrected", correction, correctionUrl),
    mayMend && corrector(record),
  );
}

/**
 * @param {string} title
 * @param {string | null} text
 * @param {string | null} href
 */
function version(title, text, href) {
  if (!text) return section(title, h("p", { class: "muted" }, "The endpoint sent nothing for it."));
  return section(
    title,
    h("pre", { class: "card record-text", tabindex: 0 }, text),
    h("p", {}, h("a", { class: "button", href, download: true }, `Download ${title.toLowerCase()}`)),
  );
}

/** @param {Api.FailedRecord} record */
function corrector({ id, received, correction }) {
  const attributes = { name: "xml", rows: 12, required: true, spellcheck: "false", class: "record-text" };
  const hint = "The record, alone or within its reply. It is marked as your correction, and the original is kept.";
  const fields = [field("Corrected XML", h("textarea", attributes, correction ?? received), hint)];
  return section(
    "Correct it",
    form("Replace the record", fields, async ({ xml }) =>
      go(`/jobs/${(await mutate("FailedRecordCorrect", { id, xml })).failedRecordCorrect.job?.id}`),
    ),
  );
}
