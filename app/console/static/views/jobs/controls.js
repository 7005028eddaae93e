// What may be done to a job as it stands.

import { mutate } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { action, ask } from "../../lib/forms.js";
import { redraw } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";
import { retry, startOver } from "./rerun.js";

/** @param {Api.Job} job */
export function controls({ id, kind, status, requested, isFinished, cleanedAt, canRetryItems, progress }) {
  /** @param {string} operation */
  const send =
    (operation, more = {}) =>
    () =>
      mutate(operation, { id, ...more }).then(redraw);
  const isSteerable = !isFinished && requested !== "CANCEL";
  const isPaused = status === "PAUSED" || requested === "PAUSE";
  const isStopped = ["FAILED", "CANCELLED"].includes(status) && !cleanedAt;
  const hasFailures = ["FAILED", "PARTIAL"].includes(status) && !cleanedAt && progress.failed > 0;
  const loss = isStopped || hasFailures ? " It cannot be retried afterwards." : "";
  return [
    isSteerable && !isPaused && action("Pause", send("JobPause")),
    isSteerable && isPaused && action("Resume", send("JobResume"), { class: "primary" }),
    isSteerable && action("Cancel", send("JobCancel"), { class: "danger" }),
    isStopped && action("Retry", () => retry(id, "Retry", "JobRetry"), { class: "primary" }),
    hasFailures &&
      canRetryItems &&
      action("Retry failed items", () => retry(id, "Retry failed items", "JobRetryFailed")),
    session.isAdmin &&
      !["IMPORT", "DELETE", "DELETE_SOURCE", "RESTORE", "VERIFY"].includes(kind) &&
      action("Start over", () => startOver(id)),
    isFinished &&
      !cleanedAt &&
      confirmed(
        "Clean up",
        `This removes the job's temporary files and saved state, and keeps what it captured.${loss}`,
        send("JobCleanup", { giveUp: isStopped }),
      ),
  ].filter((button) => button !== false);
}

/**
 * @param {string} label
 * @param {string} consequence
 * @param {() => Promise<unknown>} work
 */
function confirmed(label, consequence, work) {
  return action(label, async () => ask(`${label}?`, label, [h("p", {}, consequence)], work));
}
