// A user's API tokens.

import { mutate, query } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { action, ask, field, select } from "../../lib/forms.js";
import { day } from "../../lib/format.js";
import { deferred, empty, notice, section, toast } from "../../lib/parts.js";

const DAY = 86_400_000;
/** @type {[days: string, text: string][]} */
const LIFETIMES = [
  ["30", "In 30 days"],
  ["90", "In 90 days"],
  ["365", "In a year"],
  ["", "Never"],
];

/** @param {string} user Their id. */
export function tokens(user) {
  const fresh = h("div", { role: "status" });
  const list = h("div");
  const reload = () => fill(list, deferred(load));

  async function load() {
    const { apiTokens } = await query("ApiTokens", { user });
    return apiTokens.length ? h("ul", { class: "list" }, apiTokens.map(row)) : empty("No tokens");
  }

  /** @param {Api.ApiToken} token */
  function row({ id, name, createdAt, lastUsedAt, expiresAt }) {
    const revoke = async () =>
      ask(
        "Revoke this token?",
        "Revoke",
        [h("p", {}, "Whatever uses ", h("b", {}, name), " stops working.")],
        async () => {
          await mutate("ApiTokenRevoke", { id });
          fill(fresh);
          reload();
        },
      );
    return h(
      "li",
      {},
      h("div", { class: "row apart" }, h("b", { dir: "auto" }, name), action("Revoke", revoke, { class: "quiet" })),
      h(
        "div",
        { class: "meta" },
        h("span", {}, "Made ", day(createdAt)),
        h("span", {}, lastUsedAt ? ["Last used ", day(lastUsedAt)] : "Never used"),
        h("span", {}, expiresAt ? ["Expires ", day(expiresAt)] : "Never expires"),
      ),
    );
  }

  async function create() {
    const fields = [
      field("What it is for", h("input", { name: "name", required: true, autocomplete: "off" })),
      field("Expires", select("days", LIFETIMES, "90")),
    ];
    ask("New token", "Create token", fields, async ({ name, days }) => {
      const expiresAt = days ? new Date(Date.now() + Number(days) * DAY).toISOString() : null;
      const { apiToken } = (await mutate("ApiTokenCreate", { name, user, expiresAt })).apiTokenCreate;
      fill(fresh, shownOnce(apiToken?.secret ?? ""));
      reload();
    });
  }

  reload();
  const about = h("p", { class: "muted" }, "A program sends one as ", h("code", {}, "Authorization: Bearer"), ".");
  return section("API tokens", h("div", { class: "row apart" }, about, action("New token", create)), fresh, list);
}

/** @param {string} secret */
function shownOnce(secret) {
  const copy = () => navigator.clipboard.writeText(secret).then(() => toast("good", "Copied."));
  return notice(
    "good",
    h("p", {}, "Copy this token now. It is not shown again."),
    // A page that is not served securely has no clipboard.
    h("div", { class: "row apart" }, h("code", { class: "secret" }, secret), isSecureContext && action("Copy", copy)),
  );
}
