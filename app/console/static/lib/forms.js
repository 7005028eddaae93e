// Fields, forms and buttons that do something, and say so when it is refused.

import { ApiError } from "./api.js";
import { fill, h } from "./dom.js";
import { carryOver, controlsOf, isEdited } from "./edits.js";
import { redraw } from "./navigation.js";
import { messageOf, notice, toast } from "./parts.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {Record<string, string>} Values */
/**
 * An unticked box is absent from `values`. `edited` has only the controls that were changed, and there it is "".
 * @typedef {(values: Values, edited: Values) => Promise<any>} Submit
 */
/**
 * Reads the form's subject again and gives its fields anew, after the server has refused what was `expected`.
 * @typedef {() => Promise<Child[]>} Renew
 */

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
 * @param {Submit} submit
 * @param {Renew} [renew]
 */
export function form(label, fields, submit, renew) {
  const refusal = h("div", { role: "alert", hidden: true, tabindex: -1 });
  const button = h("button", { class: "primary" }, label);
  const buttons = h("div", { class: "row" }, button);
  const element = h("form", { class: "form", onsubmit }, ...fields, refusal, buttons);
  let drawn = controlsOf(element);

  /** @param {SubmitEvent} event */
  function onsubmit(event) {
    event.preventDefault();
    refusal.hidden = true;
    for (const control of element.elements) control.removeAttribute("aria-invalid");
    const values = /** @type {Values} */ (Object.fromEntries(new FormData(element)));
    const names = [...drawn.values()].filter(isEdited).map(({ control }) => control.name);
    const edited = Object.fromEntries(names.map((name) => [name, values[name] ?? ""]));
    return whileBusy(button, () => submit(values, edited).catch(catchUp)).catch(explain);
  }

  /** @param {unknown} error */
  async function catchUp(error) {
    if (!(renew && error instanceof ApiError && error.code === "CONFLICT" && error.field === "expected")) throw error;
    const [old, fresh] = [drawn, await renew()];
    fill(element, ...fresh, refusal, buttons);
    drawn = controlsOf(element);
    const news = carryOver(old, drawn);
    const advice = news.length
      ? `What you typed is kept. Check it, and press “${label}” again.`
      : `It is now as shown above. Check it, and press “${label}” again if you still want to.`;
    const list = news.length > 0 && h("ul", { class: "news", tabindex: 0 }, news);
    fill(refusal, notice("warn", "Nothing was done, because this has changed since you opened it. ", list, advice));
    refusal.hidden = false;
    // Not the button, where a second Enter would confirm what nobody has read.
    refusal.focus();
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
 * @param {Submit} submit
 * @param {Renew} [renew]
 */
export function ask(title, label, fields, submit, renew) {
  let isViewStale = false;
  /** @type {Submit} */
  const send = async (values, edited) => {
    await submit(values, edited);
    isViewStale = false;
    dialog.close();
  };
  const body = form(label, fields, send, renew && (() => renew().finally(() => (isViewStale = true))));
  const onclose = () => {
    dialog.remove();
    if (isViewStale) redraw();
  };
  body.lastElementChild?.append(h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"));
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { "aria-label": title, onclose }, h("div", { class: "stack" }, h("h2", {}, title), body));
  document.body.append(dialog);
  dialog.showModal();
}
