// The last checks of fixity, and starting one.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, moment, number } from "../../lib/format.js";
import { action } from "../../lib/forms.js";
import { go } from "../../lib/navigation.js";
import { badge, deferred, facts, section } from "../../lib/parts.js";

export function fixity() {
  return section(
    "Fixity",
    h("p", { class: "muted" }, "A check reads every file, and compares it with its recorded checksum."),
    h("div", { class: "card" }, deferred(load)),
  );
}

async function load() {
  const { verifications, nextVerificationAt } = await query("Verifications");
  /** @param {Api.Side} side */
  const last = (side) => outcome(verifications.find((one) => one.side === side));
  return [
    facts([
      ["Live store", last("STORE")],
      ["Copy", last("COPY")],
      ["Next check", nextVerificationAt ? moment(nextVerificationAt) : "None: the server has no schedule for checks"],
    ]),
    h(
      "div",
      { class: "row" },
      action("Check now", () => start(false)),
      verifications.some((one) => one.faults > 0) && action("Check and repair", () => start(true)),
    ),
  ];
}

/** @param {Api.Verification | undefined} found */
function outcome(found) {
  if (!found) return "Never checked";
  const { passed, faults, sound, repaired, job } = found;
  return h(
    "div",
    { class: "row" },
    passed ? badge("good", "Intact") : badge("bad", faults ? counted(faults, "fault") : "Check failed"),
    h("span", {}, counted(sound, "sound file"), repaired > 0 && `, ${number(repaired)} repaired`),
    h("a", { href: `/jobs/${job.id}` }, job.finishedAt && moment(job.finishedAt)),
  );
}

/** @param {boolean} repair */
async function start(repair) {
  const { verifyStart } = await mutate("VerifyStart", { input: { repair } });
  go(`/jobs/${verifyStart.job?.id}`);
}
