// Helpers that build DOM elements. They use text nodes and never parse markup, so an account's name cannot
// inject HTML.

export const byId = (id) => document.getElementById(id);

/**
 * Create an HTML element, as in `h("p", { class: "quiet" }, "Some text")`. Attributes such as `onclick` add
 * listeners, and `style` takes an object. Attributes and children that are false, null or undefined are left
 * out, so `condition && h(...)` works.
 */
export function h(tag, attributes, ...children) {
  return populate(document.createElement(tag), attributes, children);
}

/** Like `h`, for an SVG element. */
export function svg(tag, attributes, ...children) {
  return populate(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * Replace an element's children. Keyboard focus moves to the new child with the same `data-focus` attribute
 * as the child that had it.
 */
export function setChildren(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement;
  element.replaceChildren(...withoutEmpty(children));
  if (!focused || focused.isConnected) return;
  const same = [...element.querySelectorAll("[data-focus]")].find(
    (each) => each.dataset.focus === focused.dataset.focus && !each.disabled,
  );
  (same ?? element).focus({ preventScroll: true });
}

/** Tell a screen reader what has just happened. */
export function announce(text) {
  byId("spoken").textContent = text;
}

function populate(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === false || value === null || value === undefined) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...withoutEmpty(children));
  return element;
}

function withoutEmpty(children) {
  return children.flat(Infinity).filter((child) => child !== false && child !== null && child !== undefined);
}
