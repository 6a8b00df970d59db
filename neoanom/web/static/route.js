// The address is the whole state of the page, so every view can be bookmarked, sent and reloaded.
// Keys stand in the query, where a slash or two dots mean nothing.

import { h } from "./dom.js";

const FILTERS = ["q", "kind", "status", "low", "high", "page"];
const SINGLE = [...FILTERS, "sort", "finding", "account", "focus", "from", "to"];

/** Changes that empty the graph, and those that show the whole queue. */
export const NOTHING_OPEN = { finding: null, account: null, focus: null, from: null, to: null, open: [] };
export const NO_FILTERS = Object.fromEntries(FILTERS.map((name) => [name, null]));

/**
 * `tab` is the queue, with its filters and its `sort`. The graph starts from `finding` or else `account`, and
 * `open` lists the clicks that expanded it: accounts, or in a scheme the groups. The panel shows the account
 * `focus`, or the transfers `from` one account `to` another, or else what the graph starts from.
 */
export function view() {
  const query = new URLSearchParams(location.search);
  const singles = Object.fromEntries(SINGLE.map((name) => [name, query.get(name)]));
  return { tab: location.pathname === "/accounts" ? "accounts" : "findings", ...singles, open: query.getAll("open") };
}

export function href(changes) {
  const next = { ...view(), ...changes };
  const pairs = SINGLE.filter((name) => next[name] !== null).map((name) => [name, next[name]]);
  const query = String(new URLSearchParams([...pairs, ...next.open.map((key) => ["open", key])]));
  return `/${next.tab}${query && `?${query}`}`;
}

export function go(changes, { replace = false } = {}) {
  const next = href(changes);
  const same = next === location.pathname + location.search;
  history[replace || same ? "replaceState" : "pushState"](null, "", next);
  dispatchEvent(new PopStateEvent("popstate"));
}

/** A real link, which a plain click follows without loading the page again. */
export function link(changes, attributes, ...children) {
  function follow(event) {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(changes);
  }
  return h("a", { href: href(changes), onclick: follow, ...attributes }, children);
}

export const toFinding = (id) => ({ ...NOTHING_OPEN, finding: id });
export const toFocus = (key) => ({ focus: key, from: null, to: null });
export const toBetween = (from, to) => ({ focus: null, from, to });
export const toAccount = (key) => ({ ...NOTHING_OPEN, account: key });
