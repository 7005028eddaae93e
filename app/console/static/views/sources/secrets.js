// A source's credentials and webhook. Their secrets can be set, and never read back.

import { ApiError } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { field } from "../../lib/forms.js";
import { group, linesControl, linesOf, pair } from "./fields.js";

const secret = (/** @type {string} */ name) => h("input", { name, type: "password", autocomplete: "new-password" });

/** @param {Api.Source | null} source */
export function secretFields(source) {
  const { credentials, webhook } = source ?? {};
  const names = credentials && [...credentials.cookieNames, ...credentials.headerNames].join(", ");
  return [
    group(
      "Logging in",
      h(
        "p",
        { class: "hint" },
        names ? `It logs in with ${names}. Anything typed here replaces all of that.` : "Sent only to its own hosts.",
      ),
      pair(
        field("User", h("input", { name: "username", autocomplete: "off", autocapitalize: "none" }), "For HTTP Basic."),
        field("Password", secret("password")),
      ),
      pair(
        field("Cookies", linesControl("cookies", null), "As name=value; other=value"),
        field("Headers", linesControl("headers", null), "One to a line, as X-Key: value"),
      ),
      names && field("Remove the saved login", h("input", { name: "forget", type: "checkbox" })),
    ),
    group(
      "Webhook",
      pair(
        field(
          "Notify this URL",
          h("input", { name: "hookUrl", value: webhook?.url, inputmode: "url" }),
          "It is told of content changes and failed jobs.",
        ),
        field(
          "Signing secret",
          secret("hookSecret"),
          webhook ? "Type it again to change anything here." : "whsec_ and then 24 to 64 random bytes in base64.",
        ),
      ),
      field(
        "The receiver is on a private network",
        h("input", { name: "hookPrivate", type: "checkbox", checked: webhook?.allowPrivate }),
      ),
    ),
  ];
}

/**
 * @param {Record<string, string>} values
 * @param {Record<string, string>} edited
 */
export function secretInput(values, edited) {
  const isHookEdited = ["hookUrl", "hookSecret", "hookPrivate"].some((name) => name in edited);
  return { credentials: credentialsOf(values), webhook: isHookEdited ? webhookOf(values) : undefined };
}

/** @param {Record<string, string>} values */
function credentialsOf({ username, password, cookies, headers, forget }) {
  if (!(username + password + cookies + headers).trim()) return forget ? null : undefined;
  return {
    username: username.trim() || undefined,
    password: password || undefined,
    cookies: pairsOf(cookies.replace(/^\s*cookie:/i, "").replaceAll(";", "\n"), "=", "cookies"),
    headers: pairsOf(headers, ":", "headers"),
  };
}

/** @type {(text: string, mark: string, field: string) => Record<string, string>} */
function pairsOf(text, mark, field) {
  const pairs = linesOf(text, null).map((line) => line.split(mark));
  if (pairs.some((parts) => parts.length < 2))
    throw new ApiError({ message: `Write each of the ${field} as name${mark}value.`, field });
  return Object.fromEntries(pairs.map(([name, ...value]) => [name, value.join(mark)]));
}

/** @param {Record<string, string>} values */
function webhookOf({ hookUrl, hookSecret, hookPrivate }) {
  if (!hookUrl.trim() && !hookSecret) return null;
  if (!hookSecret) throw new ApiError({ message: "The webhook needs its signing secret.", field: "hookSecret" });
  return { url: hookUrl.trim(), secret: hookSecret, allowPrivate: Boolean(hookPrivate) };
}
