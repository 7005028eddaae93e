// Warns before any link hands out a file that is damaged, or an export that holds or lacks one.

import { h } from "./dom.js";
import { ask } from "./forms.js";
import { toast } from "./parts.js";

/** @param {MouseEvent} event */
export async function guardDownload(event) {
  const link = event.target instanceof Element && event.target.closest("a");
  if (!link || !link.hasAttribute("download") || link.protocol === "blob:" || link.origin !== location.origin) return;
  event.preventDefault();
  // It is not in the document, so its click does not come back here.
  const save = async () => h("a", { href: link.href, download: link.download }).click();
  const reply = await fetch(link.href, { method: "HEAD", cache: "no-store" }).catch(() => null);
  if (reply?.status === 503) return toast("bad", "This cannot be downloaded: its file is missing or cannot be read.");
  if (reply?.status === 409) return toast("bad", "This export cannot be made: the archive lacks files that it needs.");
  if (!reply?.headers.has("X-Archive-Damaged")) return save();
  const warning = link.pathname.startsWith("/exports/")
    ? "Some of its files are damaged or missing in the archive, so the export will be wrong or incomplete. It lists them in logs/damaged.jsonl."
    : "It comes from a file that is damaged in the archive, so it may not be what was archived.";
  ask("This download is damaged", "Download anyway", [h("p", {}, warning)], save);
}
