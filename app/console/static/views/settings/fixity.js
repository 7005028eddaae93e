// The last checks of fixity, and starting one.

import { query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, moment, number } from "../../lib/format.js";
import { badge, deferred, facts, notice, section } from "../../lib/parts.js";
import { damagedFiles } from "../entry/damage.js";
import { remedy } from "./repair.js";

export function fixity() {
  return section(
    "Fixity",
    h("p", { class: "muted" }, "A check reads every file, and compares it with its recorded checksum."),
    h("div", { class: "card" }, deferred(load)),
  );
}

async function load() {
  const [{ verifications, nextVerificationAt }, { damageReport }, next] = await Promise.all([
    query("Verifications"),
    query("KnownDamage"),
    remedy(),
  ]);
  /** @param {Api.Side} side */
  const last = (side) => outcome(verifications.find((one) => one.side === side));
  return [
    facts([
      ["Live store", last("STORE")],
      ["Copy", last("COPY")],
      ["Next check", nextVerificationAt ? moment(nextVerificationAt) : "None: the server has no schedule for checks"],
    ]),
    damageReport.total > 0 && notice("bad", h("div", { class: "stack close" }, damagedFiles(damageReport))),
    next,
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
    sound + repaired > 0 &&
      h("span", {}, counted(sound, "sound file"), repaired > 0 && `, ${number(repaired)} repaired`),
    h("a", { href: `/jobs/${job.id}` }, job.finishedAt && moment(job.finishedAt)),
  );
}
