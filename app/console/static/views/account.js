import { mutate, query } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { action, field, form } from "../lib/forms.js";
import { redraw } from "../lib/navigation.js";
import { pageHead, section, toast } from "../lib/parts.js";
import { ROLES } from "./accounts/managing.js";
import { tokens } from "./accounts/tokens.js";

await useStyles("accounts");

export default async function () {
  const { viewer } = await query("Account");
  if (!viewer) throw new Error("You have been signed out.");
  /** @param {boolean} everywhere */
  const signOut = (everywhere) => async () => {
    await mutate("SessionDelete", { everywhere });
    location.assign("/");
  };
  return h(
    "div",
    { class: "stack narrow" },
    pageHead("Your account", {
      below: h("p", { class: "meta" }, h("b", {}, viewer.username), h("span", {}, ROLES[viewer.role]), viewer.email),
      actions: [action("Sign out", signOut(false)), action("Sign out everywhere", signOut(true))],
    }),
    section("Password", h("div", { class: "card" }, passwordForm(viewer))),
    tokens(viewer.id),
  );
}

/** @param {Api.User} user */
function passwordForm({ username, hasPassword }) {
  /** @type {(name: string, autocomplete: string) => HTMLInputElement} */
  const secret = (name, autocomplete) => h("input", { name, autocomplete, type: "password", required: true });
  const fields = [
    // Tells a password manager whose password this is.
    h("input", { autocomplete: "username", value: username, hidden: true }),
    hasPassword
      ? field("Current password", secret("currentPassword", "current-password"))
      : h("p", {}, "You have no password yet. Set one to sign in without a one-time link."),
    field("New password", secret("newPassword", "new-password"), "At least 8 characters. It ends your other sessions."),
  ];
  return form(hasPassword ? "Change password" : "Set password", fields, async (values) => {
    await mutate("PasswordChange", values);
    toast("good", "Your password is saved.");
    redraw();
  });
}
