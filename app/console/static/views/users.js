import { query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { action } from "../lib/forms.js";
import { day, moment } from "../lib/format.js";
import { paged } from "../lib/paging.js";
import { badge, empty, facts, pageHead, stack } from "../lib/parts.js";
import { session } from "../lib/session.js";
import { createUser, deleteUser, editUser, ROLES } from "./accounts/managing.js";
import { tokens } from "./accounts/tokens.js";

await useStyles("accounts");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ id }) {
  if (id) return userView(id);
  const more = async (/** @type {string | null} */ after) => (await query("Users", { first: 100, after })).users;
  return stack(
    pageHead("Users", { actions: action("New user", async () => createUser(), { class: "primary" }) }),
    paged({ first: await more(null), more, render: userRow, none: empty("No users") }),
  );
}

/** @param {Api.User} user */
function userRow({ id, username, email, role, status, lastSignInAt }) {
  return h(
    "li",
    {},
    h(
      "div",
      { class: "row" },
      h("a", { class: "title", href: `/users/${id}`, dir: "auto" }, username),
      role === "ADMIN" && badge("info", ROLES.ADMIN),
      status === "DISABLED" && badge("warn", "Disabled"),
      id === session.viewer?.id && badge("", "You"),
    ),
    h(
      "div",
      { class: "meta" },
      email && h("span", { class: "url" }, email),
      h("span", {}, lastSignInAt ? ["Last signed in ", day(lastSignInAt)] : "Never signed in"),
    ),
  );
}

/** @param {string} id */
async function userView(id) {
  const { user } = await query("User", { id });
  if (!user) return stack(pageHead("User not found"), empty("There is no such user"));
  const actions = [
    action("Edit", async () => editUser(user)),
    id !== session.viewer?.id && action("Delete", () => deleteUser(user), { class: "danger" }),
  ];
  const about = facts([
    ["Role", ROLES[user.role]],
    ["Status", user.status === "ACTIVE" ? "Active" : badge("warn", "Disabled")],
    ["E-mail", user.email],
    ["Password", user.hasPassword ? "Set" : "None"],
    ["Created", moment(user.createdAt)],
    ["Last signed in", user.lastSignInAt ? moment(user.lastSignInAt) : "Never"],
  ]);
  return h(
    "div",
    { class: "stack narrow" },
    pageHead(user.username, { above: h("a", { href: "/users" }, "Users"), actions }),
    h("div", { class: "card" }, about),
    tokens(id),
  );
}
