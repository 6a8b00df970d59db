// Reads and changes the view, which is what the page shows. The whole view is kept in the URL, so it can be
// bookmarked, sent and reloaded.
// Account keys go into the query string, where a slash or two dots in a key have no special meaning.

import { h } from "./dom.js";

/** The kinds of subject that the graph can start from. Each is a parameter, whose value names the subject. */
const SUBJECTS = ["finding", "account"];
/** The parameters that filter the queue: text, kind, verdict, scores, least amount, only new, page. */
const FILTERS = ["q", "kind", "status", "low", "high", "amount", "new", "page"];
/** The parameters that filter, order and page the table of transfers. */
const TABLE_FILTERS = ["direction", "start", "end", "min", "max", "party", "order", "sheet"];
/** The parameters that have one value. Only `open` has several. */
const SINGLE_VALUED = [...FILTERS, "sort", ...SUBJECTS, "focus", "from", "to", "show", ...TABLE_FILTERS];

const without = (names) => Object.fromEntries(names.map((name) => [name, null]));
/** The changes to a view that show all rows of the table of transfers. */
export const NO_TABLE_FILTERS = without(TABLE_FILTERS);
/** The changes to a view that empty the graph and the panel. */
export const NOTHING_OPEN = {
  ...without([...SUBJECTS, "focus", "from", "to"]),
  ...NO_TABLE_FILTERS,
  open: [],
};
/** The changes to a view that show the whole queue. */
export const NO_FILTERS = without(FILTERS);

/**
 * The current view. `tab` is the queue, with its filters and its `sort`. The graph starts from `finding` or
 * else `account`, and `open` lists the clicks that expanded it: accounts, or in a scheme the groups. The
 * panel shows the account `focus`, or the transfers `from` one account `to` another, or else what the graph
 * starts from. If `show` is "transfers", their table takes the place of the graph.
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

/** The subject that the graph starts from, as its `kind` and `id`, or null if nothing is open. */
export function rootOf(view) {
  const kind = SUBJECTS.find((each) => view[each] !== null);
  return kind ? { kind, id: view[kind] } : null;
}

/** The subject of the panel and of the table: the account in focus, or else what the graph starts from. */
export const subjectOf = (view) => (view.focus === null ? rootOf(view) : { kind: "account", id: view.focus });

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
export const toFocus = (key) => ({ ...NO_TABLE_FILTERS, focus: key, from: null, to: null });
export const toBetween = (from, to) => ({ ...NO_TABLE_FILTERS, focus: null, from, to });
export const toAccount = (key) => ({ ...NOTHING_OPEN, account: key });
/** The changes that list the transfers of the panel's subject, with only these filters. */
export const toTable = (filters = {}) => ({ ...NO_TABLE_FILTERS, show: "transfers", ...filters });
