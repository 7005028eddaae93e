// What can be done about damage: the button that repairs it, or else what is needed first.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { action } from "../../lib/forms.js";
import { go } from "../../lib/navigation.js";

const FROM_BACKUP =
  "Whoever runs the server must put a sound copy from a backup at the place that a check names. Then check again.";

/** @type {Record<Api.RepairObstacle, string | null>} */
const ADVICE = {
  NO_FAULT: null,
  NO_REPLICA: `There is no replica to repair from. ${FROM_BACKUP}`,
  REPLICA_GONE:
    "A repair needs the replica, and its folder cannot be read. Whoever runs the server must mount its disk, or start a new replica. Then check again.",
  REPLICA_AHEAD:
    "A repair would write over changes that only the replica has. Whoever runs the server must first restore the archive from the replica.",
  BEYOND_REPAIR:
    "A repair cannot mend this. Whoever runs the server must put back from a backup what has no sound copy left, and move away what does not belong in the replica. A check names each place. Then check again.",
};

/** @param {boolean} repair */
async function start(repair) {
  const { verifyStart } = await mutate("VerifyStart", { input: { repair } });
  go(`/jobs/${verifyStart.job?.id}`);
}

/**
 * For administrators.
 * @param {string} [whenSound] What to say if no fault is known.
 */
export async function remedy(whenSound) {
  const { repairObstacle } = await query("RepairObstacle");
  const advice = repairObstacle
    ? (ADVICE[repairObstacle] ?? whenSound)
    : "A repair replaces each damaged file with a sound copy, from the replica or the live store. It deletes nothing.";
  return h(
    "div",
    { class: "stack close" },
    advice && h("p", {}, advice),
    h(
      "div",
      { class: "row" },
      !repairObstacle && action("Check and repair", () => start(true), { class: "primary" }),
      action("Check now", () => start(false)),
    ),
  );
}
