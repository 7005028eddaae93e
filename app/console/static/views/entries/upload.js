// Uploads a web archive. It is the one request that is not GraphQL, since the file is streamed.

import { ApiError, errorOf } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { bytes } from "../../lib/format.js";
import { ask, field, select } from "../../lib/forms.js";
import { address, go } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";
import { destinationLine } from "../sources/destination.js";
import { VISIBILITIES } from "./labels.js";

/**
 * @param {Api.Source[]} sources
 * @param {AbortSignal} signal
 */
export function askForUpload(sources, signal) {
  const picker = h("input", { type: "file", name: "file", required: true });
  const bar = h("progress", { "aria-label": "Upload" });
  const said = h("p", { class: "hint" });
  const progress = h("div", { hidden: true }, bar, said);
  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded, total }) => {
    Object.assign(bar, { max: total, value: loaded });
    fill(said, loaded < total ? `${bytes(loaded)} of ${bytes(total)}` : "Checking the file…");
  };
  const code = h("input", { name: "source", list: "upload-sources" });
  const shownTo = select("visibility", [["", "As its source says"], ...VISIBILITIES]);
  const line = destinationLine("IMPORT", "The upload", () => {
    const [file] = picker.files ?? [];
    return file ? { subject: file.name, source: code.value.trim(), visibility: shownTo.value || undefined } : null;
  });
  for (const control of [picker, code, shownTo]) control.addEventListener("input", line.update);
  const fields = [
    field("File", picker, "A WARC, ARC or WACZ, compressed or not."),
    session.isAdmin && [
      field("Source", code, "The code of a source, old or new. By default a new one is named after the file."),
      h(
        "datalist",
        { id: "upload-sources" },
        sources.map(({ code, name }) => h("option", { value: code }, name)),
      ),
    ],
    field("Visibility", shownTo),
    line.element,
    progress,
  ];
  ask("Upload a web archive", "Upload", fields, async () => {
    const { code: source, visibility } = await line.settle();
    const [file] = picker.files ?? [];
    progress.hidden = false;
    const path = address("/api/imports", { name: file.name, source, visibility });
    const jobId = await send(request, path, file).finally(() => (progress.hidden = true));
    go(`/jobs/${jobId}`);
  });
  const dialog = picker.closest("dialog");
  dialog?.addEventListener("close", () => request.abort());
  signal.addEventListener("abort", () => dialog?.close());
}

/**
 * `fetch` cannot say how much it has sent.
 * @param {XMLHttpRequest} request
 * @param {string} path
 * @param {File} file
 * @returns {Promise<string>} The id of the job that imports it.
 */
function send(request, path, file) {
  return new Promise((resolve, reject) => {
    request.onloadend = () => {
      const { jobId, detail, code, field } = request.response ?? {};
      if (jobId) return resolve(jobId);
      if (typeof detail === "string") return reject(errorOf({ message: detail, extensions: { code, field } }));
      const cause = request.status
        ? `The upload was refused with status ${request.status}. A proxy may limit its size; an import on the server has no limit.`
        : "The upload was cut off. Check your connection and the file's size, and try again.";
      reject(new ApiError({ message: typeof detail === "string" ? detail : cause }));
    };
    request.open("POST", path);
    request.responseType = "json";
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.send(file);
  });
}
