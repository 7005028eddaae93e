import { fill, h } from "./lib/dom.js";
import { address } from "./lib/navigation.js";
import { session } from "./lib/session.js";

export function signInAddress() {
  const here = location.pathname + location.search;
  return location.pathname === "/login" ? here : address("/login", { next: here !== "/" && here });
}

/** @param {string} current The path of the section in view. */
export function drawMasthead(current) {
  const { viewer, isAdmin, instance } = session;
  /**
   * @param {string} text
   * @param {string} href
   */
  const link = (text, href) => h("a", { href, "aria-current": href === current && "page" }, text);
  fill(
    /** @type {HTMLElement} */ (document.getElementById("masthead")),
    h(
      "a",
      { class: "brand", href: "/" },
      h("img", { src: "/console/icon.svg", alt: "", width: 26, height: 26 }),
      "Perdure",
    ),
    (viewer || instance.publicIndexEnabled) &&
      h(
        "nav",
        { class: "sections", "aria-label": "Archive" },
        link("Search", "/search"),
        link("Changes", "/changes"),
        link("Entries", "/entries"),
        link("Sources", "/sources"),
        viewer && link("Jobs", "/jobs"),
      ),
    h(
      "nav",
      { "aria-label": "Account" },
      isAdmin && [link("Users", "/users"), link("Settings", "/settings")],
      viewer ? link(viewer.username, "/account") : link("Sign in", signInAddress()),
    ),
  );
}
