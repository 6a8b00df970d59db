// A small picture of each kind of finding, so that the queue can be skimmed by shape.

import { svg } from "./dom.js";

const circle = (count) =>
  Array.from({ length: count }, (_, turn) => (2 * Math.PI * turn) / count).map((angle) => [
    14 + 11 * Math.sin(angle),
    14 - 11 * Math.cos(angle),
  ]);

function ring(count) {
  const points = circle(count);
  return { points, lines: points.map((point, turn) => [point, points.at(turn - 1)]) };
}

function clique(count) {
  const points = circle(count);
  return { points, lines: points.flatMap((one, turn) => points.slice(turn + 1).map((other) => [one, other])) };
}

/** Columns of so many accounts, each linked to all of the next. */
function layers(...widths) {
  const columns = widths.map((width, level) =>
    Array.from({ length: width }, (_, row) => [3 + (22 * level) / (widths.length - 1), 14 + 10 * (row - (width - 1) / 2)]),
  );
  const lines = columns.slice(1).flatMap((column, level) => column.flatMap((to) => columns[level].map((from) => [from, to])));
  return { points: columns.flat(), lines };
}

function chain(...points) {
  return { points, lines: points.slice(1).map((point, turn) => [points[turn], point]) };
}

const SHAPES = {
  ring: ring(6),
  clique: clique(5),
  dense_group: clique(5),
  path: chain([3, 20], [10, 8], [18, 20], [25, 8]),
  fan_in: layers(3, 1),
  fan_out: layers(1, 3),
  gather_scatter: layers(3, 1, 3),
  star: layers(2, 1, 2),
  scatter_gather: layers(1, 3, 1),
  bipartite: layers(3, 2),
  tree: layers(3, 2, 1),
  stack: layers(2, 2, 2),
  scheme: layers(1, 3, 2, 1),
};

export function glyph(kind) {
  const { points, lines } = SHAPES[kind] ?? layers(1, 2, 2);
  return svg(
    "svg",
    { class: "glyph", viewBox: "0 0 28 28", "aria-hidden": "true" },
    svg("path", { d: lines.map(([from, to]) => `M${from}L${to}`).join("") }),
    points.map(([cx, cy]) => svg("circle", { cx, cy, r: 2.4 })),
  );
}
