import { mutate } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { field, form } from "../lib/forms.js";
import { redraw } from "../lib/navigation.js";
import { pageHead, section, toast } from "../lib/parts.js";
import { session } from "../lib/session.js";
import { replicaSection } from "./settings/replica.js";
import { fixity } from "./settings/fixity.js";
import { upgradeSection } from "./settings/upgrade.js";

await useStyles("accounts");

/**
 * In the order shown. A feature with settings of its own adds its section here.
 * @type {((visit: import("../routes.js").Visit) => HTMLElement)[]}
 */
const SECTIONS = [publicAccess, replicaSection, fixity, upgradeSection];

/** @type {[name: keyof typeof session.instance, label: string, hint: string][]} */
const SWITCHES = [
  [
    "publicIndexEnabled",
    "Browse the archive",
    "They can list public entries, with the titles, addresses and dates of their pages.",
  ],
  [
    "publicEntryContentEnabled",
    "Read what is archived",
    "They can replay and download public entries, and unlisted ones whose link they have. With browsing, they can also search and read diffs.",
  ],
  [
    "publicArchiveSubmissionEnabled",
    "Submit things to archive",
    "They can have this server fetch and store an address, which uses its disk and bandwidth.",
  ],
];

/** @param {import("../routes.js").Visit} visit */
export default async function (visit) {
  return h(
    "div",
    { class: "stack narrow" },
    pageHead("Settings"),
    SECTIONS.map((draw) => draw(visit)),
  );
}

function publicAccess() {
  const fields = SWITCHES.map(([name, label, hint]) =>
    field(label, h("input", { name, type: "checkbox", checked: session.instance[name] }), hint),
  );
  const switches = form("Save", fields, async (_, edited) => {
    // A switch has two states, so whoever else has changed one has made it what is asked for here.
    const input = Object.fromEntries(Object.entries(edited).map(([name, value]) => [name, Boolean(value)]));
    await mutate("InstanceSettingsUpdate", { input });
    toast("good", "Saved.");
    redraw();
  });
  return section(
    "Public access",
    h("p", { class: "muted" }, "What people may do without signing in. Private entries stay closed to them."),
    h("div", { class: "card" }, switches),
  );
}
