// Draws a trace on the canvas as a Sankey diagram. The server has placed its bars and routed its bands.

import { cy } from "./canvas.js";
import { edgeData, replaceDrawing } from "./layers.js";

/** Replace the picture. */
export function drawSankey({ nodes, arrows, bar_width: width }) {
  const named = new Map(nodes.map((node) => [node.id, node]));
  const bars = nodes.map((node) => ({
    data: {
      id: node.id,
      node,
      colour: node.colour,
      label: node.lines.join("\n"),
      width,
      height: node.height,
    },
    position: { x: node.x, y: node.y },
    classes: ["bar", node.side],
  }));
  const bands = arrows.map((arrow) => ({
    data: {
      ...edgeData(arrow, named),
      ...course(arrow.points, named.get(arrow.source), named.get(arrow.target)),
      width: arrow.width,
      top: Math.min(...arrow.points.map(([, y]) => y)) - arrow.width / 2,
      bottom: Math.max(...arrow.points.map(([, y]) => y)) + arrow.width / 2,
      colour: arrow.colour,
    },
    classes: ["band", arrow.is_loop ? "loop" : "onward", arrow.transfers ? "paid" : "kept"],
  }));
  replaceDrawing(cy, bars, bands);
}

/**
 * Cytoscape takes an edge's ends relative to its nodes. It takes a control point as a share of the way between
 * the nodes, and a distance to the side of that line.
 */
function course(points, from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  const controls = points.slice(1, -1).map(([x, y]) => [x - from.x, y - from.y]);
  const offset = ([x, y], node) => `${(x - node.x).toFixed(2)}px ${(y - node.y).toFixed(2)}px`;
  return {
    start: offset(points[0], from),
    end: offset(points.at(-1), to),
    shares: controls.map(([x, y]) => (x * dx + y * dy) / length ** 2),
    distances: controls.map(([x, y]) => (y * dx - x * dy) / length),
  };
}
