import { mutate } from "../lib/api.js";
import { h, useStyles } from "../lib/dom.js";
import { field, form } from "../lib/forms.js";
import { notice, pageHead } from "../lib/parts.js";
import { session } from "../lib/session.js";

await useStyles("accounts");

/** @param {import("../routes.js").Visit} visit */
export default async function ({ parameters }) {
  const onward = localAddress(parameters.get("next") ?? "/");
  if (session.viewer) {
    const way = h("p", {}, h("a", { class: "button primary", href: onward }, "Continue"));
    return h("div", { class: "stack sign-in" }, pageHead(`Signed in as ${session.viewer.username}`), way);
  }
  const username = { name: "username", autocomplete: "username", autocapitalize: "none", spellcheck: "false" };
  const password = { name: "password", type: "password", autocomplete: "current-password" };
  const fields = [
    field("Username", h("input", { ...username, required: true, autofocus: true })),
    field("Password", h("input", { ...password, required: true })),
  ];
  const signIn = form("Sign in", fields, async (values) => {
    await mutate("SessionCreate", values);
    location.replace(onward);
  });
  return h(
    "div",
    { class: "stack sign-in" },
    pageHead("Sign in"),
    parameters.has("link") && notice("warn", "That sign-in link has been used or has expired. Each works only once."),
    h("div", { class: "card" }, signIn),
    h("p", { class: "hint" }, "No password? Whoever runs this archive's server can make you a one-time sign-in link."),
  );
}

/**
 * Anybody can write a link to this page, so it must not lead on to another site.
 * @param {string} path
 */
function localAddress(path) {
  const url = path.startsWith("/") && URL.canParse(path, location.origin) && new URL(path, location.origin);
  return url && url.origin === location.origin && url.pathname !== "/login" ? url.href : "/";
}
