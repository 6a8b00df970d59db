// Builds the nodes and edges of the graph: first a finding or one account, and then the counterparties that
// each click on an account has added.
// The result depends only on the URL and the server's responses, so a reload draws the same picture.

import { getCached, getFinding } from "../core/api.js";
import { findFreePosition, freeSide } from "./placement.js";

/** How many counterparties one click adds. */
const ACCOUNTS_PER_CLICK = 12;
/** Clicks add no more once the graph has this many accounts. */
const MAX_ACCOUNTS = 400;

/**
 * The graph of a view: its `finding`, if any, and maps of `nodes` and `edges`, in which `member` marks those
 * of the finding. A scheme has `layers`, the server's drawing, in place of the maps.
 */
export async function loadGraph({ finding: id, account, open }) {
  const finding = id === null ? null : await getFinding(id);
  if (finding?.is_layered)
    return { finding, layers: await getCached("finding/drawing", { id, opened: open }) };
  const clicks = id === null ? [account, ...open] : open;
  const expansions = await Promise.all(
    clicks.map((key, turn) => fetchCounterparties(key, id === null && turn === 0)),
  );
  const graph = { finding, nodes: new Map(), edges: new Map() };
  if (finding) {
    for (const each of finding.accounts) graph.nodes.set(each.account, { ...each, member: true });
    for (const link of finding.links) graph.edges.set(edgeId(link, true), { ...link, member: true });
  } else {
    graph.nodes.set(account, { ...expansions[0], x: 0, y: 0, side: "bottom", member: false });
  }
  const known = expansions.filter((each) => each !== null);
  for (const each of known) if (graph.nodes.has(each.account)) addCounterparties(graph, each);
  for (const each of new Set(known)) if (graph.nodes.has(each.account)) addEdgesOf(graph, each);
  for (const node of graph.nodes.values()) if ("hidden" in node) node.side = freeSide(graph, node);
  return graph;
}

/**
 * Fetch an account's counterparties. A saved URL may name an account that has since been deleted: that gives
 * null, unless the graph starts from it.
 */
function fetchCounterparties(key, isRoot) {
  return getCached("account/counterparties", { key }).catch((error) => {
    if (isRoot || error.status !== 404) throw error;
    return null;
  });
}

/** Add the counterparties with the most money that are not drawn yet. */
function addCounterparties(graph, { account, heaviest }) {
  const room = Math.max(0, Math.min(ACCOUNTS_PER_CLICK, MAX_ACCOUNTS - graph.nodes.size));
  const fresh = heaviest.filter((each) => !graph.nodes.has(each.account)).slice(0, room);
  for (const each of fresh) {
    const pays = each.received.total > each.sent.total || !each.sent.transfers;
    graph.nodes.set(each.account, {
      ...each,
      member: false,
      ...findFreePosition(graph, account, each, pays),
    });
  }
}

/**
 * Add the edges between an expanded account and its drawn counterparties. Its node gets the number that are
 * still `hidden`, and the number that the `next` click would add.
 */
function addEdgesOf(graph, { account, heaviest, counterparties }) {
  const drawn = heaviest.filter((each) => graph.nodes.has(each.account));
  for (const each of drawn) {
    addEdge(graph, { source: account, target: each.account, ...each.sent });
    addEdge(graph, { source: each.account, target: account, ...each.received });
  }
  const ends = [...graph.edges.values()].map(({ source, target }) => [source, target]);
  const linked = new Set(ends.filter((pair) => pair.includes(account)).flat()).add(account).size - 1;
  const node = graph.nodes.get(account);
  node.hidden = Math.max(0, counterparties - linked);
  node.next = Math.max(
    0,
    Math.min(ACCOUNTS_PER_CLICK, heaviest.length - drawn.length, MAX_ACCOUNTS - graph.nodes.size),
  );
}

/** Add an edge for those transfers of a link that the finding's own edge does not already show. */
function addEdge(graph, link) {
  const own = graph.edges.get(edgeId(link, true)) ?? { transfers: 0, total: 0 };
  const rest = { transfers: link.transfers - own.transfers, total: Math.max(0, link.total - own.total) };
  if (rest.transfers > 0) graph.edges.set(edgeId(link, false), { ...link, ...rest, member: false });
}

const edgeId = ({ source, target }, member) => JSON.stringify([source, target, member]);
