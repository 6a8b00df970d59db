// A canvas has nothing to focus or read aloud, so an unseen button lies over each account or group.

import { byId, fill, h } from "../dom.js";
import { aboutNode, cy, titleOf } from "./canvas.js";

const layer = byId("nodes");
const WAYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
let buttons = [];

/** One button is a tab stop: that of `current`, or else the first. */
export function layButtons(current, press) {
  buttons = cy.nodes().map((drawn) => {
    const node = drawn.data("node");
    const attributes = { tabindex: -1, "data-focus": node.account ?? `group ${node.id}`, "aria-label": `${titleOf(node)}: ${aboutNode(node)}` };
    const button = h("button", { ...attributes, onclick: () => press(node), onfocus: () => arrive(drawn, button) });
    return { drawn, button };
  });
  const stop = buttons.find(({ button }) => button.dataset.focus === current) ?? buttons[0];
  if (stop) stop.button.tabIndex = 0;
  follow();
  const hadFocus = layer.contains(document.activeElement);
  fill(layer, buttons.map(({ button }) => button));
  // A group that was opened may be gone, and the keyboard must not be lost with it.
  if (hadFocus && !buttons.some(({ button }) => button === document.activeElement)) focusGraph();
}

export const focusGraph = () => layer.querySelector("[tabindex='0']")?.focus({ preventScroll: true });

function follow() {
  for (const { drawn, button } of buttons) {
    const { x, y } = drawn.renderedPosition();
    button.style.translate = `${x}px ${y}px`;
    button.style.scale = Math.max(cy.zoom(), 0.5);
  }
}

function arrive(drawn, focused) {
  for (const { button } of buttons) button.tabIndex = button === focused ? 0 : -1;
  const { x, y } = drawn.renderedPosition();
  if (x < 0 || y < 0 || x > cy.width() || y > cy.height()) cy.center(drawn);
}

/** An arrow goes to the nearest account that way. Page Up and Page Down go through all of them in order. */
layer.addEventListener("keydown", (event) => {
  const at = buttons.findIndex(({ button }) => button === event.target);
  const turn = { PageDown: 1, PageUp: -1 }[event.key];
  if (at < 0 || !(turn || event.key in WAYS)) return;
  event.preventDefault();
  const next = turn ? buttons.at((at + turn) % buttons.length) : nearest(buttons[at].drawn.position(), WAYS[event.key]);
  next?.button.focus({ preventScroll: true });
});

function nearest(from, [right, down]) {
  const costs = buttons.map((each) => {
    const [x, y] = [each.drawn.position("x") - from.x, each.drawn.position("y") - from.y];
    const [ahead, aside] = [x * right + y * down, Math.abs(x * down + y * right)];
    return { each, cost: ahead > 1 ? ahead + 2 * aside : Infinity };
  });
  return costs.filter(({ cost }) => cost < Infinity).sort((a, b) => a.cost - b.cost)[0]?.each;
}

cy.on("viewport position", follow);
