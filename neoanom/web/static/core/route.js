// Reads and changes the view, which is what the page shows. The whole view is kept in the URL, so it can be
// bookmarked, sent and reloaded.
// Account keys go into the query string, where a slash or two dots in a key have no special meaning.

import { h } from "./dom.js";

/** The parameters that filter the queue: search text, kind, verdict, range of scores and page number. */
const FILTERS = ["q", "kind", "status", "low", "high", "page"];
/** The parameters that have one value. Only `open` has several. */
const SINGLE_VALUED = [...FILTERS, "sort", "finding", "account", "focus", "from", "to"];

/** The changes to a view that empty the graph and the panel. */
export const NOTHING_OPEN = { finding: null, account: null, focus: null, from: null, to: null, open: [] };
/** The changes to a view that show the whole queue. */
export const NO_FILTERS = Object.fromEntries(FILTERS.map((name) => [name, null]));

/**
 * The current view. `tab` is the queue, with its filters and its `sort`. The graph starts from `finding` or
 * else `account`, and `open` lists the clicks that expanded it: accounts, or in a scheme the groups. The
 * panel shows the account `focus`, or the transfers `from` one account `to` another, or else what the graph
 * starts from.
 */
export function currentView() {
  const query = new URLSearchParams(location.search);
  const singles = Object.fromEntries(SINGLE_VALUED.map((name) => [name, query.get(name)]));
  return {
    tab: location.pathname === "/accounts" ? "accounts" : "findings",
    ...singles,
    open: query.getAll("open"),
  };
}

/** The URL of the current view with these changes. */
export function href(changes) {
  const next = { ...currentView(), ...changes };
  const pairs = SINGLE_VALUED.filter((name) => next[name] !== null).map((name) => [name, next[name]]);
  const query = String(new URLSearchParams([...pairs, ...next.open.map((key) => ["open", key])]));
  return `/${next.tab}${query && `?${query}`}`;
}

/**
 * Apply changes to the view, and redraw the page. With `replace`, the browser's history gets no new entry.
 */
export function navigate(changes, { replace = false } = {}) {
  const next = href(changes);
  const same = next === location.pathname + location.search;
  history[replace || same ? "replaceState" : "pushState"](null, "", next);
  dispatchEvent(new PopStateEvent("popstate"));
}

/** A link to a changed view. A plain click follows it without reloading the page. */
export function link(changes, attributes, ...children) {
  function follow(event) {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(changes);
  }
  return h("a", { href: href(changes), onclick: follow, ...attributes }, children);
}

// The changes for `navigate` and `link` that open a finding, show an account or a pair of accounts in the
// panel, and centre the graph on an account.
export const toFinding = (id) => ({ ...NOTHING_OPEN, finding: id });
export const toFocus = (key) => ({ focus: key, from: null, to: null });
export const toBetween = (from, to) => ({ focus: null, from, to });
export const toAccount = (key) => ({ ...NOTHING_OPEN, account: key });
