// The dialogs in which an administrator creates, edits and deletes users.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { ask, field, select } from "../../lib/forms.js";
import { words } from "../../lib/format.js";
import { go, redraw } from "../../lib/navigation.js";

/** @type {Record<Api.Role, string>} */
export const ROLES = { USER: "User", ADMIN: "Administrator" };

/** @param {Api.User | null} user Null for a new one. */
export function editUser(user) {
  const username = { name: "username", value: user?.username, autocomplete: "off", autocapitalize: "none" };
  const password = h("input", { name: "password", type: "password", autocomplete: "new-password" });
  const statuses = select(
    "status",
    ["ACTIVE", "DISABLED"].map((value) => [value, words(value)]),
    user?.status,
  );
  const fields = [
    field("Username", h("input", { ...username, required: true })),
    field("E-mail", h("input", { name: "email", inputmode: "email", value: user?.email }), "Optional."),
    user
      ? field("New password", password, "Leave it empty to keep theirs. A new one signs them out.")
      : field("Password", password, "At least 8 characters. Without one, only a token lets them in."),
    field("Role", select("role", Object.entries(ROLES), user?.role), "Administrators see and manage everything."),
    user && field("Status", statuses, "Nothing lets a disabled user in. What they own stays."),
  ];
  ask(user ? `Edit ${user.username}` : "New user", user ? "Save" : "Create user", fields, async (values) => {
    const input = { ...values, id: user?.id, password: values.password || undefined };
    await mutate(user ? "UserUpdate" : "UserCreate", { input });
    redraw();
  });
}

/** @param {Api.User} user */
export async function deleteUser({ id, username }) {
  /** @type {[string, string][]} */
  const heirs = [["", "Nobody: they own nothing"]];
  /** @type {string | null} */
  let after = null;
  do {
    /** @type {Api.UserConnection} */
    const { nodes, pageInfo } = (await query("Users", { first: 100, after })).users;
    for (const other of nodes) if (other.id !== id) heirs.push([other.id, other.username]);
    after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
  } while (after);
  const fields = [
    h("p", {}, "Their account and tokens are removed for good. To only keep them out, disable them instead."),
    field("Give their entries and jobs to", select("heir", heirs)),
  ];
  ask(`Delete ${username}?`, "Delete user", fields, async ({ heir }) => {
    await mutate("UserDelete", { id, heir: heir || null });
    go("/users");
  });
}
