// Reads and changes the view, which is what the page shows. The whole view is kept in the URL, so it can be
// bookmarked, sent and reloaded.
// Account keys go into the query string, where a slash or two dots in a key have no special meaning.

import { h } from "./dom.js";

/** The kinds of subject that the graph can start from. Each is a parameter, whose value names the subject. */
const SUBJECTS = ["finding", "account", "case"];
/** The tabs, each of which is a path. */
const TABS = ["findings", "accounts", "trace", "cases"];
/** The parameters that say where a trace starts: accounts, a finding's sources, or one transfer. */
const TRACE_STARTS = ["of", "sources", "transfer", "payer", "payee", "sum", "moment", "unit"];
/** All parameters of a trace. trace/requests.js gives them to the server. */
export const TRACE_PARAMETERS = [...TRACE_STARTS, "backward", "rule", "since", "until", "through"];
/** The parameters that filter the queue: text, kind, status, scores, amount, only new, assignee and page. */
const FILTERS = ["q", "kind", "status", "low", "high", "amount", "new", "assignee", "page"];
/** The parameters that filter, order and page the table of transfers. */
const TABLE_FILTERS = ["direction", "start", "end", "min", "max", "party", "order", "sheet"];
/** The parameters that say what the graph and the panel show. */
const OPEN = [...SUBJECTS, ...TRACE_PARAMETERS, "item", "focus", "from", "to"];
const PARAMETERS = [...FILTERS, "sort", ...OPEN, "show", ...TABLE_FILTERS, "open"];
/** The parameters whose value is a list. Any other is text, or null if it is not set. */
const LISTS = ["of", "through", "open"];

const without = (names) => Object.fromEntries(names.map((name) => [name, LISTS.includes(name) ? [] : null]));
/** The changes to a view that show all rows of the table of transfers. */
export const NO_TABLE_FILTERS = without(TABLE_FILTERS);
/** The changes to a view that empty the graph and the panel. */
export const NOTHING_OPEN = without([...OPEN, ...TABLE_FILTERS, "open"]);
/** The changes to a view that show the whole queue. */
export const NO_FILTERS = without(FILTERS);

/**
 * The current view. `tab` is the queue, with its filters and its `sort`. The graph starts from `finding` or
 * else `account`, and `open` lists the clicks that expanded it: accounts, or in a scheme the groups. The
 * panel shows the account `focus`, or the transfers `from` one account `to` another, or else what the graph
 * starts from. If `show` is "transfers", their table takes the place of the graph. In the tab "trace" the graph
 * is a trace, and in the tab "cases" it is one `item` of a `case`.
 */
export function currentView() {
  const query = new URLSearchParams(location.search);
  const values = PARAMETERS.map((name) => [
    name,
    LISTS.includes(name) ? query.getAll(name) : query.get(name),
  ]);
  const tab = TABS.find((each) => location.pathname === `/${each}`) ?? "findings";
  return { tab, ...Object.fromEntries(values) };
}

/** The subject that the graph starts from, as its `kind` and `id`, or null if nothing is open. */
export function rootOf(view) {
  if (view.tab === "trace") {
    const hasStart = pairsOf(view, TRACE_STARTS).length > 0;
    return hasStart ? { kind: "trace", id: pairsOf(view, TRACE_PARAMETERS) } : null;
  }
  const kind = SUBJECTS.find((each) => view[each] !== null);
  return kind ? { kind, id: view[kind] } : null;
}

/** The subject of the panel and of the table: the account in focus, or else what the graph starts from. */
export function subjectOf(view) {
  if (view.focus === null) return rootOf(view);
  return { kind: view.tab === "trace" ? "traced" : "account", id: view.focus };
}

/** Whether a tab lists the results of a run, and so has nothing to show without one. */
export const needsRun = (tab) => tab === "findings" || tab === "accounts";

/** The name and value of each of these parameters that is set. A list gives a pair for each item. */
const pairsOf = (view, names) =>
  names.flatMap((name) => [view[name] ?? []].flat().map((value) => [name, value]));

/** The URL of the current view with these changes. */
export function href(changes) {
  const next = { ...currentView(), ...changes };
  // A finding or an account that is opened from a trace or a case is shown in its own tab.
  const own = next.finding !== null ? "findings" : next.account !== null && "accounts";
  if (own && !needsRun(next.tab)) Object.assign(next, NO_FILTERS, { tab: own });
  const query = String(new URLSearchParams(pairsOf(next, PARAMETERS)));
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
