// Form fields that set one parameter of the view each.

import { h } from "../core/dom.js";

/** A typed value is applied once the user has stopped typing for this many milliseconds. */
const TYPING_DELAY_MS = 250;

/** An input that calls `apply` with its value, or null if it is empty, when typing pauses or on Enter. */
export function typedField(attributes, apply) {
  const field = h("input", { autocomplete: "off", ...attributes });
  let timer = null;
  function settle() {
    clearTimeout(timer);
    delete field.dataset.typing;
    if (field.isConnected && !field.validity.badInput) apply(field.value || null);
  }
  field.oninput = () => {
    clearTimeout(timer);
    field.dataset.typing = "true";
    timer = setTimeout(settle, TYPING_DELAY_MS);
  };
  field.onkeydown = (event) => event.key !== "Enter" || (settle(), false);
  return field;
}

/** Show the view's value in a typed field, unless that would interrupt the user. */
export function showValue(field, value) {
  if (!field.dataset.typing && field.value !== (value ?? "")) field.value = value ?? "";
}

/** The options of a drop-down list, from an object that has each value's title. */
export const options = (titles) =>
  Object.entries(titles).map(([value, title]) => h("option", { value }, title));
