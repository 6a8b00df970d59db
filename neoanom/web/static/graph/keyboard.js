// Makes the graph usable with a keyboard and a screen reader. A canvas has nothing to focus or read aloud, so
// an invisible button lies over each node.

import { byId, h, setChildren } from "../core/dom.js";
import { cy, describeNode, fullTitleOf } from "./canvas.js";

const layer = byId("nodes");
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** The buttons shrink with the graph, but not below this scale, so that the focus ring stays visible. */
const MIN_BUTTON_SCALE = 0.5;
/** In choosing the next node, distance to the side counts this many times as much as distance ahead. */
const SIDEWAYS_WEIGHT = 2;
/** For each node, its Cytoscape element (`drawn`) and its `button`. */
let buttons = [];

/**
 * Put a button over each node, which calls `press` with the node. The Tab key reaches only one of them: that
 * of the account `current`, or else the first.
 */
export function addNodeButtons(current, press) {
  buttons = cy.nodes().map((drawn) => {
    const node = drawn.data("node");
    const attributes = {
      tabindex: -1,
      "data-focus": node.account ?? `group ${node.id}`,
      "aria-label": `${fullTitleOf(node)}: ${describeNode(node)}`,
    };
    const button = h("button", {
      ...attributes,
      onclick: () => press(node),
      onfocus: () => onButtonFocus(drawn, button),
    });
    return { drawn, button };
  });
  const stop = buttons.find(({ button }) => button.dataset.focus === current) ?? buttons[0];
  if (stop) stop.button.tabIndex = 0;
  positionButtons();
  const hadFocus = layer.contains(document.activeElement);
  setChildren(
    layer,
    buttons.map(({ button }) => button),
  );
  // Opening a group may remove its button. The focus then moves to another, to stay in the graph.
  if (hadFocus && !buttons.some(({ button }) => button === document.activeElement)) focusGraph();
}

export const focusGraph = () => layer.querySelector("[tabindex='0']")?.focus({ preventScroll: true });

/** Move each button to where its node is on the screen. */
function positionButtons() {
  for (const { drawn, button } of buttons) {
    const { x, y } = drawn.renderedPosition();
    button.style.translate = `${x}px ${y}px`;
    button.style.scale = Math.max(cy.zoom(), MIN_BUTTON_SCALE);
  }
}

/** Make the focused button the one that Tab reaches, and bring its node into view. */
function onButtonFocus(drawn, focused) {
  for (const { button } of buttons) button.tabIndex = button === focused ? 0 : -1;
  const { x, y } = drawn.renderedPosition();
  if (x < 0 || y < 0 || x > cy.width() || y > cy.height()) cy.center(drawn);
}

// An arrow key moves to the nearest node in its direction. Page Up and Page Down go through all in order.
layer.addEventListener("keydown", (event) => {
  const at = buttons.findIndex(({ button }) => button === event.target);
  const turn = { PageDown: 1, PageUp: -1 }[event.key];
  if (at < 0 || !(turn || event.key in DIRECTIONS)) return;
  event.preventDefault();
  const next = turn
    ? buttons.at((at + turn) % buttons.length)
    : nearestInDirection(buttons[at].drawn.position(), DIRECTIONS[event.key]);
  next?.button.focus({ preventScroll: true });
});

function nearestInDirection(from, [right, down]) {
  const costs = buttons.map((each) => {
    const [x, y] = [each.drawn.position("x") - from.x, each.drawn.position("y") - from.y];
    const [ahead, aside] = [x * right + y * down, Math.abs(x * down + y * right)];
    return { each, cost: ahead > 1 ? ahead + SIDEWAYS_WEIGHT * aside : Infinity };
  });
  return costs.filter(({ cost }) => cost < Infinity).sort((a, b) => a.cost - b.cost)[0]?.each;
}

cy.on("viewport position", positionButtons);
