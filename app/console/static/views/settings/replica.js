import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, moment } from "../../lib/format.js";
import { action } from "../../lib/forms.js";
import { go } from "../../lib/navigation.js";
import { badge, deferred, facts, notice, section } from "../../lib/parts.js";
import { duration } from "../jobs/wording.js";

const AHEAD =
  "The replica holds changes that this archive lacks, as after an older backup was loaded, so nothing is written to it. " +
  "To get those changes back, whoever runs the server must restore the archive from the replica. " +
  "To go on without them, they must start a new replica in another folder.";
const GONE =
  "The replica's folder cannot be found. Whoever runs the server must mount its disk or, if it is lost for good, start a new replica.";

export function replicaSection() {
  return section(
    "Replica",
    h("p", { class: "muted" }, "A copy in an open format, from which the whole archive can be rebuilt."),
    deferred(async () => {
      const { replica } = await query("Replica");
      if (replica) return standing(replica);
      return notice(
        "warn",
        "There is none yet. Whoever runs the server can start one there, in a folder of their choice.",
      );
    }),
  );
}

/** @param {Api.Replica} replica */
function standing({ path, pending, lagSeconds, lastSuccessAt, lastError, isAhead, isGone }) {
  const state = pending ? badge("warn", "Behind") : badge("good", "Up to date");
  return h(
    "div",
    { class: "card stack close" },
    lastError && notice("bad", isAhead ? AHEAD : isGone ? GONE : lastError),
    facts([
      ["State", lastError ? badge("bad", isAhead ? "Ahead of this archive" : "Failing") : state],
      ["Folder", h("code", {}, path)],
      ["Waiting", pending ? counted(pending, "object") : null],
      ["Lag", pending ? duration(lagSeconds) : null],
      ["Last success", lastSuccessAt ? moment(lastSuccessAt) : "Never"],
    ]),
    !isAhead &&
      !isGone &&
      h(
        "div",
        { class: "row" },
        action("Replicate now", async () => go(`/jobs/${(await mutate("ReplicateStart")).replicateStart.job?.id}`)),
      ),
  );
}
