// What the graph holds: a finding or one account, and then each expansion in turn.
// It is a function of the address and the server's answers, so a reload draws the same picture.

import { findingOnce, once } from "../api.js";
import { freeSide, place } from "./place.js";

const PER_CLICK = 12;
const MOST_ACCOUNTS = 400;

/** The `finding`, if any, with `nodes` and `edges` by id. A scheme comes with `layers`, its drawing, instead. */
export async function loadGraph({ finding: id, account, open }) {
  const finding = id === null ? null : await findingOnce(id);
  if (finding?.is_layered) return { finding, layers: await once("finding/drawing", { id, opened: open }) };
  const clicks = id === null ? [account, ...open] : open;
  const expansions = await Promise.all(clicks.map((key, turn) => counterparties(key, id === null && turn === 0)));
  const graph = { finding, nodes: new Map(), edges: new Map() };
  if (finding) {
    for (const each of finding.accounts) graph.nodes.set(each.account, { ...each, member: true });
    for (const link of finding.links) graph.edges.set(edgeId(link, true), { ...link, member: true });
  } else {
    graph.nodes.set(account, { ...expansions[0], x: 0, y: 0, side: "bottom", member: false });
  }
  const known = expansions.filter((each) => each !== null);
  for (const each of known) if (graph.nodes.has(each.account)) reveal(graph, each);
  for (const each of new Set(known)) if (graph.nodes.has(each.account)) connect(graph, each);
  for (const node of graph.nodes.values()) if ("hidden" in node) node.side = freeSide(graph, node);
  return graph;
}

/** An old address may name an account that is gone. Unless the graph starts from it, it is passed over. */
function counterparties(key, isRoot) {
  return once("account/counterparties", { key }).catch((error) => {
    if (isRoot || error.status !== 404) throw error;
    return null;
  });
}

/** Add the heaviest counterparties that are not drawn yet. */
function reveal(graph, { account, heaviest }) {
  const room = Math.max(0, Math.min(PER_CLICK, MOST_ACCOUNTS - graph.nodes.size));
  const fresh = heaviest.filter((each) => !graph.nodes.has(each.account)).slice(0, room);
  for (const each of fresh) {
    const pays = each.received.total > each.sent.total || !each.sent.transfers;
    graph.nodes.set(each.account, { ...each, member: false, ...place(graph, account, each, pays) });
  }
}

/** Link an expanded account to all that is drawn, and count what is not. */
function connect(graph, { account, heaviest, counterparties }) {
  const drawn = heaviest.filter((each) => graph.nodes.has(each.account));
  for (const each of drawn) {
    addEdge(graph, { source: account, target: each.account, ...each.sent });
    addEdge(graph, { source: each.account, target: account, ...each.received });
  }
  const ends = [...graph.edges.values()].map(({ source, target }) => [source, target]);
  const linked = new Set(ends.filter((pair) => pair.includes(account)).flat()).add(account).size - 1;
  const node = graph.nodes.get(account);
  node.hidden = Math.max(0, counterparties - linked);
  node.next = Math.max(0, Math.min(PER_CLICK, heaviest.length - drawn.length, MOST_ACCOUNTS - graph.nodes.size));
}

/** Transfers between two accounts of a finding that are no part of it get an edge of their own. */
function addEdge(graph, link) {
  const own = graph.edges.get(edgeId(link, true)) ?? { transfers: 0, total: 0 };
  const rest = { transfers: link.transfers - own.transfers, total: Math.max(0, link.total - own.total) };
  if (rest.transfers > 0) graph.edges.set(edgeId(link, false), { ...link, ...rest, member: false });
}

const edgeId = ({ source, target }, member) => JSON.stringify([source, target, member]);
