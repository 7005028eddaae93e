import { h } from "../../lib/dom.js";

const EXAMPLES = {
  "ferry times": "Both words, in any form",
  '"ferry times"': "The words in a row",
  "ferry OR bus": "Either word",
  "ferry -bus": "Without a word",
  "(ferry OR bus) times": "Brackets group",
  "title:ferry": "In the title",
  "url:timetable": "In the address",
  "https://example.org/a": "That page",
};

export function syntax() {
  const rows = Object.entries(EXAMPLES).map(([typed, meaning]) => [
    h("dt", {}, h("code", {}, typed)),
    h("dd", {}, meaning),
  ]);
  return h(
    "details",
    { class: "syntax" },
    h("summary", { class: "small muted" }, "What you can type"),
    h("dl", { class: "facts card" }, rows),
  );
}
