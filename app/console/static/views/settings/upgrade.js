// What an earlier release indexed, and bringing it up to date.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { action } from "../../lib/forms.js";
import { go } from "../../lib/navigation.js";
import { deferred, section } from "../../lib/parts.js";

export function upgradeSection() {
  return section("Index", h("div", { class: "card" }, deferred(load)));
}

async function load() {
  const { outdatedEntries, job } = (await query("Upgrade")).upgrade;
  if (!outdatedEntries) return [h("p", {}, "Everything is indexed as this release would index it.")];
  return [
    h(
      "p",
      {},
      `An earlier release indexed ${counted(outdatedEntries, "entry", "entries")}. `,
      "An upgrade reads the files again, and sends no alerts. The archive goes on answering meanwhile.",
    ),
    h("div", { class: "row" }, job ? h("a", { href: `/jobs/${job.id}` }, "See the upgrade") : action("Upgrade", start)),
  ];
}

async function start() {
  const { upgradeStart } = await mutate("UpgradeStart");
  go(`/jobs/${upgradeStart.job?.id}`);
}
