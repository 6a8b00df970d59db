// Draws the graph with Cytoscape, and says what the pointer is on.

import cytoscape from "../vendor/cytoscape.min.js";
import { byId, fill, h } from "../dom.js";
import { amount, brief, counted, score, whole } from "../format.js";
import { name } from "../marks.js";
import { STYLE } from "./style.js";

const MOST_LABELLED_EDGES = 20;
const LABEL = { width: 38, height: 15 };
const MARGIN = 36;
const CLOSEST_FIT = 1.15;

export const cy = cytoscape({
  container: byId("canvas"),
  style: STYLE,
  minZoom: 0.05,
  maxZoom: 3,
  autounselectify: true,
  boxSelectionEnabled: false,
});

/** Replace the picture. An edge's width grows with the square root of its total. */
export function drawGraph(graph, root) {
  // Cytoscape refuses some ids, such as the empty one, so keys are never used as such.
  const ids = new Map([...graph.nodes.keys()].map((key, place) => [key, `n${place}`]));
  const edges = [...graph.edges.values()];
  const heaviest = Math.max(...edges.map((edge) => edge.total)) || 1;
  const crowded = edges.filter((edge) => edge.member).length > 1.5 * (graph.finding?.accounts.length ?? 0);
  const nodes = [...graph.nodes.values()].map((node) => ({
    data: { id: ids.get(node.account), node, colour: node.colour, label: labelOf(node) },
    position: { x: node.x, y: node.y },
    classes: [node.side, node.status, node.member ? "member" : node.account === root ? "root" : "other"],
  }));
  const links = edges.map((edge) => ({
    data: {
      source: ids.get(edge.source),
      target: ids.get(edge.target),
      edge,
      width: 1 + (crowded ? 1.5 : 4) * Math.sqrt(edge.total / heaviest),
      label: "",
    },
    classes: [edge.member ? "member" : "other", crowded ? "crowded" : "sparse"],
  }));
  cy.elements().remove();
  cy.add({ nodes, edges: links });
  labelEdges();
  if (graph.finding?.kind === "ring") cy.edges(".member").forEach(labelInside);
  byId("tip").hidden = true;
}

/** Amounts go where there is room, heaviest first. A finding whose edges cross gets none: whose would they be? */
function labelEdges() {
  const [own, others] = [cy.edges(".member"), cy.edges().not(".member")];
  const collide = (one, other) => {
    const [here, there] = [one.midpoint(), other.midpoint()];
    return one !== other && Math.abs(here.x - there.x) < LABEL.width && Math.abs(here.y - there.y) < LABEL.height;
  };
  const isClear = own.length <= MOST_LABELLED_EDGES && own.every((one) => !own.some((other) => collide(one, other)));
  const labelled = isClear ? own.toArray() : [];
  if (others.length <= MOST_LABELLED_EDGES) {
    for (const each of others.sort((a, b) => b.data("edge").total - a.data("edge").total)) {
      if (!labelled.some((other) => collide(each, other))) labelled.push(each);
    }
  }
  for (const each of labelled) each.data("label", brief(each.data("edge").total));
}

/** A ring's arrows are short, so their amounts stand beside them, towards its centre. */
function labelInside(edge) {
  const { x, y } = edge.midpoint();
  const distance = Math.hypot(x, y) || 1;
  edge.style({ "text-margin-x": (-28 * x) / distance, "text-margin-y": (-17 * y) / distance });
}

export function fit() {
  cy.resize().fit(undefined, MARGIN);
  if (cy.zoom() > CLOSEST_FIT) cy.zoom(CLOSEST_FIT).center();
}

export function zoomBy(factor) {
  cy.zoom({ level: cy.zoom() * factor, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
}

/** Mark what the panel is about: an account or the group that holds it, or the arrows between two accounts. */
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

/** An account or a group in words, for the pointer's tip and for screen readers. */
export function aboutNode(node) {
  if (node.account === null) return aboutGroup(node);
  const parts = [node.rank === null ? "no score" : `rank ${whole(node.rank)}, score ${score(node.score)}`];
  if (node.role) parts.push(node.is_outside ? "outside the scheme and not accused" : node.role);
  if (node.status !== "open") parts.push(node.status);
  if (node.hidden) parts.push(`${counted(node.hidden, "counterparty", "counterparties")} hidden`);
  if (node.hidden && !node.next) parts.push("no more can be drawn");
  return parts.join(", ");
}

function aboutGroup(group) {
  const roles = Object.entries(group.roles).map(([role, count]) => `${role}: ${whole(count)}`);
  const parts = [
    group.is_outside && "not accused",
    group.layers > 1 && roles.join(", "),
    group.received > 0 && `received ${brief(group.received)}`,
    group.sent > 0 && `sent ${brief(group.sent)}`,
    group.inner_transfers > 0 && `${counted(group.inner_transfers, "transfer")} among them`,
  ];
  return parts.filter(Boolean).join(", ");
}

function labelOf(node) {
  return node.lines.join("\n") + (node.hidden ? `\n+${whole(node.hidden)} hidden` : "");
}

cy.on("mouseover", "node, edge", ({ target, renderedPosition: { x, y } }) => {
  const { node, edge } = target.data();
  const tip = byId("tip");
  if (node) fill(tip, h("strong", {}, name(titleOf(node))), h("div", {}, aboutNode(node)));
  else {
    const total = `${amount(edge.total)} in ${counted(edge.transfers, "transfer")}`;
    const [from, to] = edge.names ?? [edge.source, edge.target];
    fill(tip, h("strong", {}, total), h("div", {}, name(from), " → ", name(to)));
  }
  tip.hidden = false;
  tip.style.left = `${Math.max(4, Math.min(x + 14, cy.width() - tip.offsetWidth - 4))}px`;
  tip.style.top = `${Math.min(y + 18, cy.height() - tip.offsetHeight - 4)}px`;
  (node ? target.connectedEdges() : target).addClass("pointed");
  byId("canvas").classList.add("pointing");
});

cy.on("mouseout", "node, edge", () => {
  byId("tip").hidden = true;
  cy.edges().removeClass("pointed");
  byId("canvas").classList.remove("pointing");
});

new ResizeObserver(fit).observe(byId("canvas"));
