// An icon for each kind of finding, so that the queue can be skimmed by shape.
// A shape is its `points` and the `lines` between them, in a box of 28 by 28 units.

import { svg } from "../core/dom.js";

const SIZE = 28;
const CENTRE = SIZE / 2;
/** How far from the centre a point may lie, which leaves room for its dot. */
const REACH = 11;
const ROW_HEIGHT = 10;
const DOT_RADIUS = 2.4;

const circle = (count) =>
  Array.from({ length: count }, (_, turn) => (2 * Math.PI * turn) / count).map((angle) => [
    CENTRE + REACH * Math.sin(angle),
    CENTRE - REACH * Math.cos(angle),
  ]);

function ring(count) {
  const points = circle(count);
  return { points, lines: points.map((point, turn) => [point, points.at(turn - 1)]) };
}

function clique(count) {
  const points = circle(count);
  return {
    points,
    lines: points.flatMap((one, turn) => points.slice(turn + 1).map((other) => [one, other])),
  };
}

/** Columns with these numbers of points. Each point is linked to every point of the next column. */
function layers(...widths) {
  const columns = widths.map((width, level) =>
    Array.from({ length: width }, (_, row) => [
      CENTRE - REACH + (2 * REACH * level) / (widths.length - 1),
      CENTRE + ROW_HEIGHT * (row - (width - 1) / 2),
    ]),
  );
  const lines = columns
    .slice(1)
    .flatMap((column, level) => column.flatMap((to) => columns[level].map((from) => [from, to])));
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
    { class: "glyph", viewBox: `0 0 ${SIZE} ${SIZE}`, "aria-hidden": "true" },
    svg("path", { d: lines.map(([from, to]) => `M${from}L${to}`).join("") }),
    points.map(([cx, cy]) => svg("circle", { cx, cy, r: DOT_RADIUS })),
  );
}
