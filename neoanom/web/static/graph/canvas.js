// Draws the graph with Cytoscape, and shows a tooltip for the node or edge under the pointer.
// model.js says what the graph holds. A scheme is drawn by layers.js, on the same canvas.

import { byId, h, setChildren } from "../core/dom.js";
import { countOf, formatAmount, formatBrief, formatCount, formatMoney, formatScore } from "../core/format.js";
import { nameAndKey } from "../core/names.js";
import { darkTheme, themed } from "../core/theme.js";
import cytoscape from "../vendor/cytoscape.min.js";
import { accountName, userText } from "../widgets/badges.js";
import { styleSheet } from "./style.js";

/** With more edges than this, their amounts are not written on them. */
const MAX_LABELLED_EDGES = 20;
/** The size in pixels of an amount on an edge. */
const LABEL = { width: 38, height: 15 };
/** How far, at most, an amount in a ring is moved from its arrow towards the centre, in pixels. */
const RING_LABEL_INSET = { x: 28, y: 17 };
/** A finding with more edges for each account, such as a clique, is drawn with thinner lines. */
const CROWDED_EDGES_PER_ACCOUNT = 1.5;
/** An edge is 1 pixel wide, plus up to this many for the largest total. */
export const EXTRA_EDGE_WIDTH = { sparse: 4, crowded: 1.5 };
/** The pixels left free around the graph when it is fitted to the canvas. */
const MARGIN = 36;
/** Fitting enlarges a small graph by at most this factor. */
const MAX_FIT_ZOOM = 1.15;
/** The tooltip's offset from the pointer, and its least distance from the canvas's border, in pixels. */
const TIP = { right: 14, down: 18, margin: 4 };

export const cy = cytoscape({
  container: byId("canvas"),
  style: styleSheet(),
  minZoom: 0.05,
  maxZoom: 3,
  autounselectify: true,
  boxSelectionEnabled: false,
});

/**
 * Replace the picture with this graph. `root` is the account that it starts from, if it has no finding. An
 * edge's width grows with the square root of its total.
 */
export function drawGraph(graph, root) {
  // Cytoscape refuses some ids, such as the empty one, so account keys are not used as ids.
  const ids = new Map([...graph.nodes.keys()].map((key, place) => [key, `n${place}`]));
  const edges = [...graph.edges.values()];
  const heaviest = Math.max(...edges.map((edge) => edge.total)) || 1;
  const crowded =
    edges.filter((edge) => edge.member).length >
    CROWDED_EDGES_PER_ACCOUNT * (graph.finding?.accounts.length ?? 0);
  const nodes = [...graph.nodes.values()].map((node) => ({
    data: { id: ids.get(node.account), node, colour: themed(node.colour), label: labelOf(node) },
    position: { x: node.x, y: node.y },
    classes: [
      node.side,
      node.is_service ? "service" : node.status,
      node.member ? "member" : node.account === root ? "root" : "other",
    ],
  }));
  const links = edges.map((edge) => ({
    data: {
      source: ids.get(edge.source),
      target: ids.get(edge.target),
      edge,
      width:
        1 + (crowded ? EXTRA_EDGE_WIDTH.crowded : EXTRA_EDGE_WIDTH.sparse) * Math.sqrt(edge.total / heaviest),
      label: "",
    },
    classes: [edge.member ? "member" : "other", crowded ? "crowded" : "sparse"],
  }));
  cy.elements().remove();
  cy.add({ nodes, edges: links });
  labelEdges();
  if (graph.finding?.kind === "ring") cy.edges(".member").forEach(moveLabelInside);
  byId("tip").hidden = true;
}

/**
 * Write amounts on the edges. The finding's own edges get them only if none would overlap, since otherwise it
 * is unclear which edge an amount belongs to. Other edges get them where there is room, largest first.
 */
function labelEdges() {
  const [own, others] = [cy.edges(".member"), cy.edges().not(".member")];
  const collide = (one, other) => {
    const [here, there] = [one.midpoint(), other.midpoint()];
    return (
      one !== other && Math.abs(here.x - there.x) < LABEL.width && Math.abs(here.y - there.y) < LABEL.height
    );
  };
  const isClear =
    own.length <= MAX_LABELLED_EDGES && own.every((one) => !own.some((other) => collide(one, other)));
  const labelled = isClear ? own.toArray() : [];
  if (others.length <= MAX_LABELLED_EDGES) {
    for (const each of others.sort((a, b) => b.data("edge").total - a.data("edge").total)) {
      if (!labelled.some((other) => collide(each, other))) labelled.push(each);
    }
  }
  for (const each of labelled) each.data("label", formatBrief(each.data("edge").total));
}

/** A ring's arrows are too short for their amounts, so an amount is moved towards the ring's centre. */
function moveLabelInside(edge) {
  const { x, y } = edge.midpoint();
  const distance = Math.hypot(x, y) || 1;
  edge.style({
    "text-margin-x": (-RING_LABEL_INSET.x * x) / distance,
    "text-margin-y": (-RING_LABEL_INSET.y * y) / distance,
  });
}

export function fit() {
  // Cytoscape takes a thick band to reach as far to the sides as it is thick, so only its heights are used.
  const bands = cy.edges(".band.onward");
  const { x1, x2, ...box } = cy.elements().not(bands).boundingBox();
  const y1 = Math.min(box.y1, ...bands.map((band) => band.data("top")));
  const y2 = Math.max(box.y2, ...bands.map((band) => band.data("bottom")));
  cy.resize().fit({ x1, x2, y1, y2, w: x2 - x1, h: y2 - y1 }, MARGIN);
  if (cy.zoom() > MAX_FIT_ZOOM) zoomBy(MAX_FIT_ZOOM / cy.zoom());
}

export function zoomBy(factor) {
  cy.zoom({ level: cy.zoom() * factor, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
}

/**
 * Highlight what the panel shows: an account or the group that holds it, or the arrows between two accounts.
 */
export function markFocus({ focus, from, to }) {
  for (const each of cy.nodes()) {
    const node = each.data("node");
    each.toggleClass("focus", (node.accounts ?? [node.account]).includes(focus));
  }
  for (const each of cy.edges()) {
    const ends = [each.data("edge").source, each.data("edge").target].filter((end) => end !== null);
    each.toggleClass("focus", ends.includes(from) && ends.includes(to));
    each.toggleClass("near", ends.includes(focus));
  }
}

/** What a node is called: its account's key, or for a group its count. */
export const titleOf = (node) => node.account ?? node.lines.join(" ");

/** The same with the account's name, if it has one. */
export const fullTitleOf = (node) => (node.account === null ? titleOf(node) : nameAndKey(node.account));

/** Describe an account or a group in words, for the tooltip and for screen readers. */
export function describeNode(node) {
  if (!("score" in node)) return describeByMoney(node);
  const parts = [
    node.rank === null ? "no score" : `rank ${formatCount(node.rank)}, score ${formatScore(node.score)}`,
  ];
  if (node.is_service) parts.push("known service and not accused");
  else if (node.role) parts.push(node.is_outside ? "outside the scheme and not accused" : node.role);
  if (node.status !== "open") parts.push(node.status);
  if (node.tags?.length) parts.push(`tagged ${node.tags.join(", ")}`);
  if (node.hidden) parts.push(`${countOf(node.hidden, "counterparty", "counterparties")} hidden`);
  if (node.hidden && !node.next) parts.push("no more can be drawn");
  return parts.join(", ");
}

/** Describe a node that has no score: a group, or an account in the drawing of a trace or a case. */
function describeByMoney(group) {
  const roles = Object.entries(group.roles).map(([role, count]) => `${role}: ${formatCount(count)}`);
  const parts = [
    group.account !== null && group.role,
    group.is_outside && "not accused",
    group.layers > 1 && roles.join(", "),
    group.received > 0 && `received ${formatMoney({ amount: group.received })}`,
    group.sent > 0 && `sent ${formatMoney({ amount: group.sent })}`,
    group.inner_transfers > 0 && `${countOf(group.inner_transfers, "transfer")} among them`,
  ];
  return parts.filter(Boolean).join(", ");
}

function labelOf(node) {
  return node.lines.join("\n") + (node.hidden ? `\n+${formatCount(node.hidden)} hidden` : "");
}

cy.on("mouseover", "node, edge", ({ target, renderedPosition: { x, y } }) => {
  const { node, edge } = target.data();
  const tip = byId("tip");
  if (node) setChildren(tip, h("strong", {}, userText(fullTitleOf(node))), h("div", {}, describeNode(node)));
  else {
    const how = edge.transfers ? `in ${countOf(edge.transfers, "transfer")}` : "is followed no further";
    const total = `${formatMoney({ amount: edge.total }, formatAmount)} ${how}`;
    const [from, to] = edge.names ?? [edge.source, edge.target];
    setChildren(tip, h("strong", {}, total), h("div", {}, accountName(from), " → ", accountName(to)));
  }
  tip.hidden = false;
  tip.style.left = `${Math.max(TIP.margin, Math.min(x + TIP.right, cy.width() - tip.offsetWidth - TIP.margin))}px`;
  tip.style.top = `${Math.min(y + TIP.down, cy.height() - tip.offsetHeight - TIP.margin)}px`;
  (node ? target.connectedEdges() : target).addClass("pointed");
  byId("canvas").classList.add("pointing");
});

cy.on("mouseout", "node, edge", () => {
  byId("tip").hidden = true;
  cy.edges().removeClass("pointed");
  byId("canvas").classList.remove("pointing");
});

darkTheme.addEventListener("change", () => cy.style(styleSheet()));
new ResizeObserver(fit).observe(byId("canvas"));
