// The middle of the page: what is open, its graph, and the legend.

import { address } from "../api.js";
import { byId, fill, h, speak } from "../dom.js";
import { counted, whole } from "../format.js";
import { badge, dot, findingBadges, name } from "../marks.js";
import { complaint, Pane } from "../pane.js";
import { go, toBetween, toFocus, view as currentView } from "../route.js";
import { session } from "../session.js";
import { state } from "../states.js";
import { cy, drawGraph, fit, markFocus, zoomBy } from "./canvas.js";
import { layButtons } from "./keyboard.js";
import { drawLayers } from "./layers.js";
import { loadGraph } from "./model.js";

const pane = new Pane("heading");
let graph = null;
let fitted = null;

export function showStage(view) {
  const { finding, account, open } = view;
  markFocus(view);
  if (finding === null && account === null) {
    const hint = () => blank(state("Nothing is open", "Choose a finding or an account in the queue."));
    return pane.show(null, async () => null, hint);
  }
  const subject = [finding, account, open];
  pane.show(subject, () => loadGraph(view), (loaded) => draw(loaded, view), (error) => blank(complaint(error)));
}

/**
 * Open a group. For an account, open its panel and draw more of its counterparties if there are any.
 * A scheme's drawing stays as it is for that, since most of those counterparties are in its groups already.
 */
function expand(node) {
  const opening = (key) => ({ open: [...currentView().open, key] });
  if (node.account !== null) go({ ...toFocus(node.account), ...(!graph.layers && node.next !== 0 && opening(node.account)) });
  else if (graph.layers.can_open) go(opening(node.id));
}

function blank(message) {
  byId("stage").classList.add("blank");
  document.title = "neoanom";
  return message;
}

function draw(loaded, { finding, account, open }) {
  graph = loaded;
  byId("stage").classList.remove("blank");
  if (graph.layers) drawLayers(graph.layers);
  else drawGraph(graph, account);
  const subject = JSON.stringify([finding, account, open]);
  if (subject !== fitted) fit();
  fitted = subject;
  markFocus(currentView());
  layButtons(currentView().focus, expand);
  fill(byId("tools"), tools(open));
  fill(byId("legend"), legend());
  const shown = graph.layers ? `${counted(graph.finding.size, "account")} as ${counted(graph.layers.nodes.length, "node")}` : counted(graph.nodes.size, "account");
  speak(`The graph shows ${shown}.`);
  document.title = `${graph.finding?.title ?? account} · neoanom`;
  return graph.finding ? findingHeading(graph.finding) : accountHeading(graph.nodes.get(account));
}

function findingHeading(finding) {
  const file = (path, title) => h("a", { class: "button", href: address(path, { id: finding.id }), download: true, "data-focus": path }, title);
  return [
    h("div", { class: "title" }, h("h1", {}, finding.title), findingBadges(finding)),
    h(
      "div",
      { class: "actions" },
      finding.is_layered && file("finding/accounts", "Accounts CSV"),
      file("finding/transfers", finding.is_layered ? "Transfers CSV" : "CSV"),
      file("finding/report", "Save case report"),
    ),
    h("p", {}, finding.summary),
  ];
}

function accountHeading(node) {
  const all = counted(node.counterparties, "counterparty", "counterparties");
  const shown = node.hidden ? `${whole(node.counterparties - node.hidden)} of its ${all}, heaviest first` : `Its ${all}`;
  return [
    h("div", { class: "title" }, h("h1", {}, name(node.account)), badge(node.status)),
    h("p", {}, node.counterparties ? `${shown}. Payers are on the left, and payees on the right.` : "It has no counterparty."),
  ];
}

function tools(open) {
  const tool = (text, label, onclick) => h("button", { onclick, title: label, "aria-label": label, "data-focus": label }, text);
  return [
    open.length > 0 && tool("Collapse", "Collapse all expansions", () => go({ ...toFocus(null), open: [] })),
    tool("−", "Zoom out", () => zoomBy(0.8)),
    tool("+", "Zoom in", () => zoomBy(1.25)),
    tool("Fit", "Fit the graph", fit),
  ];
}

function legend() {
  const nodes = graph.layers?.nodes ?? [...graph.nodes.values()];
  const statuses = new Set(nodes.map((node) => node.status));
  const hasGroups = nodes.some((node) => node.account === null);
  const groupHint = graph.layers?.can_open ? "Click a group to open it" : "No more groups can be opened";
  const key = (mark, text) => h("span", {}, h("span", { class: `key ${mark}` }), text);
  return [
    h("span", { class: "bands" }, "Score", session.latest.bands.map((band) => h("span", {}, dot(band.colour), band.label))),
    graph.finding && key("member", "In the finding"),
    hasGroups && key("group", "Group"),
    nodes.some((node) => node.is_outside) && key("outside", "Outside, not accused"),
    statuses.has("suspicious") && key("suspicious", "Suspicious"),
    statuses.has("cleared") && key("cleared", "Cleared"),
    !hasGroups && key("width", "Amount"),
    h("span", { class: "hint" }, hasGroups ? groupHint : "Click an account or an arrow"),
  ];
}

cy.on("tap", "node", ({ target }) => expand(target.data("node")));
cy.on("tap", "edge", (event) => {
  const { source, target } = event.target.data("edge");
  if (source !== null && target !== null) go(toBetween(source, target));
});
