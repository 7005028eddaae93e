// Fields, forms and buttons that do something, and say so when it is refused.

import { ApiError } from "./api.js";
import { fill, h } from "./dom.js";
import { messageOf, notice, toast } from "./parts.js";

/** @typedef {import("./dom.js").Child} Child */

let lastId = 0;

/**
 * A control with its label. Name it as the API names the field, so that a refusal can point at it.
 * @param {string} label
 * @param {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} control
 * @param {Child} [hint]
 */
export function field(label, control, hint) {
  control.id = `field-${++lastId}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  const parts = [h("label", { for: control.id }, label), control];
  const isCheck = control.type === "checkbox";
  return h(
    "div",
    { class: isCheck ? "field check" : "field" },
    isCheck ? parts.reverse() : parts,
    hint && h("p", { class: "hint", id: `${control.id}-hint` }, hint),
  );
}

/**
 * @param {string} name
 * @param {[value: string, text: string][]} options
 * @param {string | null} [chosen]
 */
export function select(name, options, chosen) {
  return h(
    "select",
    { name },
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );
}

/**
 * @param {string} label Of its button.
 * @param {Child[]} fields
 * @param {(values: Record<string, string>) => Promise<unknown>} submit An unticked box has no value.
 */
export function form(label, fields, submit) {
  const refusal = h("div", { role: "alert", hidden: true });
  const button = h("button", { class: "primary" }, label);
  const element = h("form", { class: "form", onsubmit }, ...fields, refusal, h("div", { class: "row" }, button));

  /** @param {SubmitEvent} event */
  function onsubmit(event) {
    event.preventDefault();
    refusal.hidden = true;
    for (const control of element.elements) control.removeAttribute("aria-invalid");
    const values = /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(element)));
    return whileBusy(button, () => submit(values)).catch(explain);
  }

  /** @param {unknown} error */
  function explain(error) {
    fill(refusal, notice("bad", messageOf(error))).hidden = false;
    const control =
      error instanceof ApiError && error.field && element.querySelector(`[name="${CSS.escape(error.field)}"]:enabled`);
    if (control instanceof HTMLElement) {
      control.closest("details")?.setAttribute("open", "");
      control.setAttribute("aria-invalid", "true");
      control.focus();
    }
  }

  return element;
}

/**
 * @param {string} label
 * @param {() => Promise<unknown>} work
 * @param {import("./dom.js").Attributes} [attributes]
 */
export function action(label, work, attributes = {}) {
  const onclick = () => whileBusy(button, work).catch((error) => toast("bad", messageOf(error)));
  /** @type {HTMLButtonElement} */
  const button = h("button", { type: "button", onclick, ...attributes }, label);
  return button;
}

/**
 * A button that is really disabled would lose the keyboard's focus.
 * @param {HTMLButtonElement} button
 * @param {() => Promise<unknown>} work
 */
async function whileBusy(button, work) {
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true";
  try {
    await work();
  } finally {
    button.ariaDisabled = null;
  }
}

/**
 * A form over the view. It closes once `submit` has succeeded.
 * @param {string} title
 * @param {string} label
 * @param {Child[]} fields
 * @param {(values: Record<string, string>) => Promise<unknown>} submit
 */
export function ask(title, label, fields, submit) {
  const body = form(label, fields, async (values) => {
    await submit(values);
    dialog.close();
  });
  body.lastElementChild?.append(h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"));
  /** @type {HTMLDialogElement} */
  const dialog = h(
    "dialog",
    { "aria-label": title, onclose: () => dialog.remove() },
    h("div", { class: "stack" }, h("h2", {}, title), body),
  );
  document.body.append(dialog);
  dialog.showModal();
}
