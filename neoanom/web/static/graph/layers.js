// Draws a scheme on the canvas. The server has already grouped its accounts into nodes, placed them in layers
// and routed the arrows.

import { byId } from "../core/dom.js";
import { formatBrief } from "../core/format.js";
import { themed } from "../core/theme.js";
import { cy, EXTRA_EDGE_WIDTH } from "./canvas.js";

/** Replace the picture. An arrow's width grows with the square root of its total. */
export function drawLayers({ nodes, arrows }) {
  const named = new Map(nodes.map((node) => [node.id, node]));
  const heaviest = arrows[0]?.total || 1;
  const drawnNodes = nodes.map((node) => ({
    data: {
      id: node.id,
      node,
      colour: themed(node.colour),
      label: node.lines.join("\n"),
      size: 2 * node.radius,
    },
    position: { x: node.x, y: node.y },
    classes: [
      "bottom",
      "layered",
      node.account === null ? "group" : node.is_service ? "service" : node.status,
      node.is_outside ? "outside" : "member",
    ],
  }));
  const drawnArrows = arrows.map((arrow) => ({
    data: {
      ...edgeData(arrow, named),
      width: 1 + EXTRA_EDGE_WIDTH.sparse * Math.sqrt(arrow.total / heaviest),
      bend: arrow.bend,
    },
    classes: ["layered", arrow.is_outside ? "other" : "member", arrow.is_faint ? "faint" : "prominent"],
  }));
  replaceDrawing(cy, drawnNodes, drawnArrows);
}

/** Draws these elements, whose places are given, instead of all that was drawn. */
export function replaceDrawing(cy, nodes, edges) {
  cy.elements().remove();
  cy.add({ nodes, edges });
  cy.edges().forEach(placeAmount);
  byId("tip").hidden = true;
}

/** The data that Cytoscape and the tooltip need of an arrow from the server. `named` has the nodes by id. */
export function edgeData(arrow, named) {
  const [from, to] = [named.get(arrow.source), named.get(arrow.target)];
  const names = [from, to].map((end) => end.account ?? end.lines.join(" "));
  return {
    source: arrow.source,
    target: arrow.target,
    // As in every graph, `edge` names its ends by account. An end that is a group has null.
    edge: { ...arrow, source: from.account, target: to.account, names },
    label: arrow.amount_at ? formatBrief(arrow.total) : "",
  };
}

/** Cytoscape puts a label at the middle of its edge, so it is moved from there to where there is room. */
function placeAmount(drawn) {
  const spot = drawn.data("edge").amount_at;
  if (!spot) return;
  const middle = drawn.midpoint();
  drawn.style({ "text-margin-x": spot[0] - middle.x, "text-margin-y": spot[1] - middle.y });
}
