// Keeps the sections of a job's view up to date, without disturbing their reader.

import { fill, h } from "../../lib/dom.js";
import { reopened } from "../../lib/paging.js";
import { failure, loading } from "../../lib/parts.js";

const QUIET_TIME = 2500;

/**
 * @param {import("./sections.js").Section} load
 * @param {AbortSignal} signal
 */
export function refreshing(load, signal) {
  // Whoever has asked for more of a list would lose their place in it.
  let isInUse = false;
  const element = h("div", { class: "job-part", onfocusin: () => (isInUse = true) }, loading());
  /** @type {Api.Job | undefined} */
  let latest;
  let timer = 0;
  let round = 0;

  async function run() {
    clearTimeout(timer);
    timer = 0;
    if (!latest || signal.aborted) return;
    const own = ++round;
    const content = await load(latest).catch((error) => failure(error, run));
    await reopened();
    if (own !== round || (content?.textContent ?? "") === element.textContent) return;
    fill(element, content);
    isInUse = false;
  }

  /** @param {Api.Job} job */
  function update(job) {
    const hasMovedOn = job.status !== latest?.status;
    latest = job;
    if (hasMovedOn) run();
    else if (!job.isFinished) timer ||= setTimeout(() => (isInUse ? (timer = 0) : run()), QUIET_TIME);
  }

  return { element, update };
}
