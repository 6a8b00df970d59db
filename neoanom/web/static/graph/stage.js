// The middle column of the page: the heading of what is open, its graph, and the legend.

import { caseStage } from "../cases/stage.js";
import { apiUrl } from "../core/api.js";
import { announce, byId, h, setChildren } from "../core/dom.js";
import { countOf, formatCount } from "../core/format.js";
import { nameOf } from "../core/names.js";
import { currentView, navigate, needsRun, rootOf, toBetween, toFocus, toTable } from "../core/route.js";
import { session } from "../core/session.js";
import { accountBadges, accountKey, accountName, findingBadges, scoreDot } from "../widgets/badges.js";
import { messageBox } from "../widgets/messages.js";
import { showSwitch, viewSwitch } from "../table/switch.js";
import { startForm, traceStage } from "../trace/stage.js";
import { errorMessage, Pane } from "../widgets/pane.js";
import { cy, drawGraph, fit, markFocus, zoomBy } from "./canvas.js";
import { addNodeButtons } from "./keyboard.js";
import { drawLayers } from "./layers.js";
import { loadGraph } from "./model.js";
import { drawSankey } from "./sankey.js";

const pane = new Pane("heading");
/** The factor by which one press of a zoom button enlarges the graph. */
const ZOOM_STEP = 1.25;
/** The graph that is drawn, as model.js built it. */
let graph = null;
/** What the graph showed when it was last fitted. Redrawing the same, as after a verdict, keeps the zoom. */
let fitted = null;

/**
 * For each kind of subject: how to `load` its graph from the view, and the `heading` and the window's `title`
 * for that graph. A graph has either maps of `nodes` and `edges`, or `layers` as the server draws them.
 * If a kind has `failed`, that may give its own message for an error.
 */
const STAGES = {
  finding: {
    load: loadGraph,
    heading: ({ finding }) => findingHeading(finding),
    title: ({ finding }) => finding.title,
  },
  account: {
    load: loadGraph,
    heading: ({ nodes }, key) => accountHeading(nodes.get(key)),
    title: (_, key) => nameOf(key),
  },
  trace: traceStage,
  case: caseStage,
};

export function showStage(view) {
  const root = rootOf(view);
  markFocus(view);
  showSwitch(view);
  if (!root) {
    const choose =
      view.tab === "cases" ? "Choose a case in the list." : "Choose a finding or an account in the queue.";
    const hint = () =>
      hideGraph(view.tab === "trace" ? startForm(null) : messageBox("Nothing is open", choose));
    return pane.show(view.tab, async () => null, hint);
  }
  pane.show(
    [root, view.open, view.item],
    () => STAGES[root.kind].load(view),
    (loaded) => draw(loaded, root, view),
    (error) => hideGraph(STAGES[root.kind].failed?.(error) || errorMessage(error)),
  );
}

/**
 * Handle a click on a node. A group is opened. An account is shown in the panel, and more of its
 * counterparties are drawn, except in a scheme, whose groups already hold most of them.
 */
function onNodeClick(node) {
  const opening = (key) => ({ open: [...currentView().open, key] });
  if (node.account !== null)
    navigate({ ...toFocus(node.account), ...(!graph.layers && node.next !== 0 && opening(node.account)) });
  else if (graph.layers.can_open) navigate(opening(node.id));
}

/** Hide the graph, and give back the message that is shown in its place. */
function hideGraph(message) {
  byId("stage").classList.add("blank");
  document.title = "neoanom";
  return message;
}

/** Draw the graph, its buttons and its legend, and give back the heading. */
function draw(loaded, root, { open, item }) {
  graph = loaded;
  byId("stage").classList.remove("blank");
  if (graph.layers) ("bar_width" in graph.layers ? drawSankey : drawLayers)(graph.layers);
  else drawGraph(graph, root.kind === "account" ? root.id : null);
  const subject = JSON.stringify([root, open, item]);
  if (subject !== fitted) fit();
  fitted = subject;
  markFocus(currentView());
  addNodeButtons(currentView().focus, onNodeClick);
  setChildren(byId("tools"), toolButtons(open));
  setChildren(byId("legend"), legend());
  const accounts = new Set(graph.layers?.nodes.flatMap((node) => node.accounts) ?? graph.nodes.keys());
  const grouped = graph.layers ? ` as ${countOf(graph.layers.nodes.length, "node")}` : "";
  announce(`The graph shows ${countOf(accounts.size, "account")}${grouped}.`);
  const { heading, title } = STAGES[root.kind];
  document.title = `${title(graph, root.id)} · neoanom`;
  return [heading(graph, root.id), viewSwitch(currentView())];
}

function findingHeading(finding) {
  const file = (path, title) =>
    h(
      "a",
      { class: "button", href: apiUrl(path, { id: finding.id }), download: true, "data-focus": path },
      title,
    );
  return [
    h("div", { class: "title" }, h("h1", {}, finding.title), findingBadges(finding)),
    h(
      "div",
      { class: "actions" },
      finding.is_layered && file("finding/accounts", "Accounts CSV"),
      file("finding/report", "Save case report"),
    ),
    h("p", {}, finding.summary),
  ];
}

function accountHeading(node) {
  const all = countOf(node.counterparties, "counterparty", "counterparties");
  const shown = node.hidden
    ? `${formatCount(node.counterparties - node.hidden)} of its ${all}, largest total first`
    : `Its ${all}`;
  return [
    h(
      "div",
      { class: "title" },
      h("h1", {}, accountName(node.account)),
      accountKey(node.account),
      accountBadges(node),
    ),
    h(
      "p",
      { class: "about-graph" },
      node.counterparties
        ? `${shown}. Payers are on the left, and payees on the right.`
        : "It has no counterparty.",
    ),
  ];
}

function toolButtons(open) {
  const tool = (text, label, onclick) =>
    h("button", { onclick, title: label, "aria-label": label, "data-focus": label }, text);
  return [
    open.length > 0 &&
      tool("Collapse", "Collapse all expansions", () => navigate({ ...toFocus(null), open: [] })),
    tool("−", "Zoom out", () => zoomBy(1 / ZOOM_STEP)),
    tool("+", "Zoom in", () => zoomBy(ZOOM_STEP)),
    tool("Fit", "Fit the graph", fit),
  ];
}

function legend() {
  const nodes = graph.layers?.nodes ?? [...graph.nodes.values()];
  const statuses = new Set(nodes.map((node) => node.status));
  const hasGroups = nodes.some((node) => node.account === null);
  const groupHint = graph.layers?.can_open ? "Click a group to open it" : "No more groups can be opened";
  const currency = (graph.finding ?? graph.trace ?? graph.item)?.currency ?? session.latest.currency;
  const key = (mark, text) => h("span", {}, h("span", { class: `key ${mark}` }), text);
  const colours = (bands) => bands.map((band) => h("span", {}, scoreDot(band.colour), band.label));
  if (!nodes.length) return null;
  return [
    nodes.some((node) => "score" in node) &&
      h("span", { class: "bands" }, "Score", colours(session.latest.bands)),
    graph.layers?.legend && h("span", { class: "bands" }, colours(graph.layers.legend)),
    graph.finding && key("member", "In the finding"),
    hasGroups && !graph.layers.legend && key("group", "Group"),
    nodes.some((node) => node.is_outside) && key("outside", "Outside, not accused"),
    statuses.has("suspicious") && key("suspicious", "Suspicious"),
    statuses.has("cleared") && key("cleared", "Cleared"),
    nodes.some((node) => node.is_service) && key("service", "Known service"),
    (currency || !hasGroups) && key("width", currency ? `Amount, ${currency}` : "Amount"),
    h("span", { class: "hint" }, hasGroups ? groupHint : "Click an account or an arrow"),
  ];
}

cy.on("tap", "node", ({ target }) => onNodeClick(target.data("node")));
cy.on("tap", "edge", (event) => {
  const { source, target } = event.target.data("edge");
  if (source === null || target === null) return;
  if (source === target) return navigate(toFocus(source)); // a band for the money that an account kept
  const isScored = needsRun(currentView().tab);
  navigate(
    isScored ? toBetween(source, target) : toTable({ focus: source, party: target, direction: "out" }),
  );
});
