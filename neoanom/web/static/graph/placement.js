// Finds a free position for an account that a click adds to the graph. Nodes that are already drawn never
// move.
// Lengths are in pixels. Angles are in radians, clockwise from the right, since the y axis points down.

/** New accounts go on arcs around the clicked account. This is the distance to the first arc. */
const FIRST_ARC_RADIUS = 200;
/** The distance from each arc to the next. */
const ARC_SPACING = 150;
/** How far an arc reaches to each side, in radii. Arcs are long, since labels stack best in rows. */
const ARC_HALF_LENGTH = 1.9;
/** An arc is a shallow parabola. One radius to the side, it has curved back by this share of the radius. */
const ARC_CURVATURE = 0.16;
/** The distance between the positions that are tried along an arc. */
const ARC_STEP = 10;
/** Up to this radius, a new arrow must not cross another account. Further out it may. */
const NO_CROSSING_RADIUS = 400;
/** An arrow crosses an account if it passes this near to its centre. */
const NODE_RADIUS = 14;
/** Half the side of the square that is kept free for a node. */
const NODE_CLEARANCE = 18;
/** The mean width of a letter in a label. */
const LETTER_WIDTH = 6.8;
/** The room that a label needs besides its letters. */
const LABEL_PADDING = 10;
/** The height of a line of a label. Room is left for two at least, as a click adds one. */
const LINE_HEIGHT = 15;
/** The angles of the diagonals along which payers and payees leave the middle of a finding. */
const DIAGONAL = { payer: 0.77 * Math.PI, payee: 0.23 * Math.PI };
/** A label changes sides only to gain more than this angle, so that rounding does not decide a tie. */
const MIN_ANGLE_GAIN = 0.01;
/** The direction of each side on which a label can stand. */
const SIDES = { bottom: Math.PI / 2, top: -Math.PI / 2, left: Math.PI, right: 0 };

/**
 * The position and label side for the account `added`: the first free spot on an arc around the clicked
 * account `anchor`, facing away from the picture. `pays` is true if it mainly pays the anchor.
 */
export function findFreePosition(graph, anchor, added, pays) {
  const nodes = [...graph.nodes.values()];
  const from = graph.nodes.get(anchor);
  const members = nodes.filter((node) => node.member);
  const heading = outwardDirection(graph, from, members, pays);
  const taken = nodes.map((node) => occupiedBox(node));
  if (members.length) taken.push(boundingBox(members));
  const [forward, down] = [Math.cos(heading), Math.sin(heading)];
  for (let radius = FIRST_ARC_RADIUS; ; radius += ARC_SPACING) {
    for (let turn = 0; turn * ARC_STEP < 2 * ARC_HALF_LENGTH * radius; turn += 1) {
      // Try the middle of the arc first, and then each side in turn, further and further out.
      const aside = (turn % 2 ? -1 : 1) * Math.ceil(turn / 2) * ARC_STEP;
      const ahead = radius * (1 - ARC_CURVATURE * (aside / radius) ** 2);
      const [x, y] = [ahead * forward - aside * down, ahead * down + aside * forward];
      const spot = { x: from.x + x, y: from.y + y, side: x < 0 ? "left" : "right" };
      const wanted = occupiedBox({ ...added, ...spot });
      if (taken.some((other) => overlap(wanted, other))) continue;
      if (radius > NO_CROSSING_RADIUS || !nodes.some((node) => isInTheWay(node, from, spot))) return spot;
    }
  }
}

/** The free side of an account that is furthest from its arrows, and so has most room for its label. */
export function freeSide(graph, node) {
  const ends = [...graph.edges.values()].filter(({ source, target }) =>
    [source, target].includes(node.account),
  );
  const angles = ends
    .map(({ source, target }) => graph.nodes.get(source === node.account ? target : source))
    .map((other) => Math.atan2(other.y - node.y, other.x - node.x));
  const room = (side) => Math.min(...angles.map((angle) => Math.acos(Math.cos(angle - SIDES[side]))));
  const others = [...graph.nodes.values()].filter((other) => other !== node).map(occupiedBox);
  const isFree = (side) => !others.some((other) => overlap(occupiedBox({ ...node, side }), other));
  return Object.keys(SIDES)
    .filter(isFree)
    .reduce((best, side) => (room(side) > room(best) + MIN_ANGLE_GAIN ? side : best), node.side);
}

/**
 * The direction in which to add accounts to the node `from`. Around the account that the graph starts from,
 * payers go left and payees right. From the side of a picture, they go straight outwards. From the middle of
 * a finding, they go diagonally up or down.
 */
function outwardDirection(graph, from, members, pays) {
  if (!members.length && !from.x && !from.y) return pays ? Math.PI : 0;
  if (!members.length) return Math.atan2(from.y, from.x);
  const { left, right, top, bottom } = boundingBox(members);
  const [x, y] = [from.x - (left + right) / 2, from.y - (top + bottom) / 2];
  const atTheSide = graph.finding.round ? Math.abs(x) > Math.abs(y) / 2 : from.x <= left || from.x >= right;
  if (atTheSide) return Math.atan2(y, x);
  return (y < 1 ? -1 : 1) * (pays ? DIAGONAL.payer : DIAGONAL.payee);
}

/** Whether a line from one place to another would cross an account. */
function isInTheWay(node, from, to) {
  const [x, y, right, down] = [node.x - from.x, node.y - from.y, to.x - from.x, to.y - from.y];
  const length = Math.hypot(right, down);
  const along = (x * right + y * down) / length;
  return along > 1 && along < length && Math.abs(x * down - y * right) / length < NODE_RADIUS;
}

function boundingBox(nodes) {
  const [xs, ys] = [nodes.map((node) => node.x), nodes.map((node) => node.y)];
  return { left: Math.min(...xs), right: Math.max(...xs), top: Math.min(...ys), bottom: Math.max(...ys) };
}

/** The rectangle that an account takes with its label. */
function occupiedBox({ x, y, side, lines }) {
  const name = Math.max(...lines.map((line) => line.length)) * LETTER_WIDTH + LABEL_PADDING;
  const half = side === "top" || side === "bottom" ? Math.max(NODE_CLEARANCE, name / 2) : NODE_CLEARANCE;
  const tall = LINE_HEIGHT * Math.max(lines.length, 2);
  const reach = Math.max(NODE_CLEARANCE, tall / 2);
  return {
    left: x - half - (side === "left" ? name : 0),
    right: x + half + (side === "right" ? name : 0),
    top: y - (side === "top" ? NODE_CLEARANCE + tall : reach),
    bottom: y + (side === "bottom" ? NODE_CLEARANCE + tall : reach),
  };
}

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
