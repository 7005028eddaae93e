// When a source runs by itself.

import { h } from "../../lib/dom.js";
import { field, select } from "../../lib/forms.js";
import { group, pair } from "./fields.js";

const COMMON = new Map([
  ["", "Only when asked"],
  ["0 * * * *", "Every hour"],
  ["0 3 * * *", "Every day at 03:00"],
  ["0 3 * * MON", "Every Monday at 03:00"],
  ["0 3 1 * *", "Monthly, on the 1st at 03:00"],
]);

/** @param {Api.Source} source */
export function scheduleText({ schedule, timeZone }) {
  return schedule ? [COMMON.get(schedule) ?? h("code", {}, schedule), ` (${timeZone ?? "UTC"})`] : COMMON.get("");
}

/** @param {Api.Source | null} source */
export function scheduleFields(source) {
  const cron = h("input", { name: "schedule", value: source?.schedule, spellcheck: "false", oninput: follow });
  const repeat = select("repeat", [...COMMON, ["other", "Another schedule"]]);
  repeat.addEventListener("change", () => {
    if (repeat.value !== "other") cron.value = repeat.value;
  });
  function follow() {
    repeat.value = COMMON.has(cron.value) ? cron.value : "other";
  }
  follow();
  const zones = Intl.supportedValuesOf("timeZone").map((value) => h("option", { value }));
  return group(
    "Schedule",
    pair(
      field("Repeat", repeat),
      field("Cron expression", cron, "Such as 30 2 * * MON."),
      field("Time zone", h("input", { name: "timeZone", value: source?.timeZone, placeholder: "UTC", list: "zones" })),
    ),
    h("datalist", { id: "zones" }, zones),
  );
}
