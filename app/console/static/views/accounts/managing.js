// The dialogs in which an administrator creates, edits and deletes users.

import { mutate, query } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { replacedIn } from "../../lib/edits.js";
import { ask, field, select } from "../../lib/forms.js";
import { counted, words } from "../../lib/format.js";
import { go, redraw } from "../../lib/navigation.js";

/** @type {Record<Api.Role, string>} */
export const ROLES = { USER: "User", ADMIN: "Administrator" };

/** @param {Api.User} user */
async function reread({ id }) {
  const { user } = await query("User", { id });
  if (!user) throw new Error("This user has been deleted.");
  return user;
}

export function createUser() {
  ask("New user", "Create user", fields(null), (values) =>
    mutate("UserCreate", { input: { ...values, password: values.password || undefined } }).then(redraw),
  );
}

/** @param {Api.User} user */
export function editUser(user) {
  /** @type {import("../../lib/forms.js").Submit} */
  const save = (_, { password, ...edited }) =>
    mutate("UserUpdate", { input: { id: user.id, password, ...edited, expected: replacedIn(user, edited) } }).then(
      redraw,
    );
  ask(`Edit ${user.username}`, "Save", fields(user), save, async () => fields((user = await reread(user))));
}

/** @param {Api.User | null} user Null for a new one. */
function fields(user) {
  const username = { name: "username", value: user?.username, autocomplete: "off", autocapitalize: "none" };
  const password = h("input", { name: "password", type: "password", autocomplete: "new-password" });
  const statuses = select(
    "status",
    ["ACTIVE", "DISABLED"].map((value) => [value, words(value)]),
    user?.status,
  );
  return [
    field("Username", h("input", { ...username, required: true })),
    field("E-mail", h("input", { name: "email", inputmode: "email", value: user?.email }), "Optional."),
    user
      ? field("New password", password, "Leave it empty to keep theirs. A new one signs them out.")
      : field("Password", password, "At least 8 characters. Without one, only a token lets them in."),
    field("Role", select("role", Object.entries(ROLES), user?.role), "Administrators see and manage everything."),
    user && field("Status", statuses, "Nothing lets a disabled user in. What they own stays."),
  ];
}

/** @param {Api.User} user */
export async function deleteUser(user) {
  const renew = async () => deletionFields((user = await reread(user)));
  /** @type {import("../../lib/forms.js").Submit} */
  const confirm = async ({ heir }) => {
    const { id, username, entryCount, jobCount } = user;
    await mutate("UserDelete", { id, heir: heir || null, expected: { username, entryCount, jobCount } });
    go("/users");
  };
  const shown = await renew();
  ask(`Delete ${user.username}?`, "Delete user", shown, confirm, renew);
}

/** @param {Api.User} user */
async function deletionFields({ id, username, entryCount, jobCount }) {
  const owned = `${counted(entryCount ?? 0, "entry", "entries")} and ${counted(jobCount ?? 0, "job")}`;
  /** @type {[string, string][]} */
  const heirs = [["", entryCount || jobCount ? "Choose somebody" : "Nobody: they own nothing"]];
  /** @type {string | null} */
  let after = null;
  do {
    /** @type {Api.UserConnection} */
    const { nodes, pageInfo } = (await query("Users", { first: 100, after })).users;
    for (const other of nodes) if (other.id !== id) heirs.push([other.id, other.username]);
    after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
  } while (after);
  return [
    h("p", {}, h("bdi", {}, username), ` owns ${owned}.`),
    h("p", {}, "Their account and tokens are removed for good. To only keep them out, disable them instead."),
    field("Give their entries and jobs to", select("heir", heirs)),
  ];
}
