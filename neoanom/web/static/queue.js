// The queue of findings or of accounts, a page at a time.

import { get } from "./api.js";
import { h } from "./dom.js";
import { showFilters, showKinds } from "./filters.js";
import { capital, counted, money, period, score, whole } from "./format.js";
import { glyph } from "./glyphs.js";
import { badge, dot, findingBadges, name } from "./marks.js";
import { Pane } from "./pane.js";
import { go, link, NO_FILTERS, toAccount, toFinding, view as currentView } from "./route.js";
import { state } from "./states.js";

const pane = new Pane("rows");
/** Where the open row stands, or stood before it left the queue. */
let place = 0;

export function showQueue(view) {
  showFilters(view);
  const { tab, q, kind, status, low, high, page } = view;
  const filters = tab === "findings" ? { q, kind, status, page, sort: view.sort ?? "priority" } : { q, status, low, high, page };
  pane.show([tab, filters], () => get(tab, filters), (answer) => draw(view, answer)).then(markOpenRow);
}

/** Open the next row or the previous one, turning the page at either end. */
export function step(by) {
  const rows = openable();
  const isListed = rows[place]?.hasAttribute("aria-current");
  const next = rows[isListed || by < 0 ? place + by : place];
  next?.focus();
  if (next) return next.click();
  const turn = pane.element.querySelector(`a[rel=${by < 0 ? "prev" : "next"}]`);
  if (turn) go({ page: turn.dataset.page, ...toFinding(null) });
}

const openable = () => [...pane.element.querySelectorAll("a.row")];

/** With nothing open yet, the first row is opened. */
function markOpenRow() {
  if (pane.element.hasAttribute("aria-busy")) return;
  const { tab, finding, account } = currentView();
  const rows = openable();
  const open = tab === "findings" ? finding : account;
  if (finding === null && account === null && rows.length) {
    return go((tab === "findings" ? toFinding : toAccount)(rows[0].dataset.focus), { replace: true });
  }
  for (const row of rows) row.ariaCurrent = row.dataset.focus === open ? "true" : null;
  const found = rows.findIndex((row) => row.ariaCurrent);
  if (found >= 0) rows[(place = found)].scrollIntoView({ block: "nearest" });
}

function draw(view, answer) {
  if (answer.kinds) showKinds(answer.kinds, view.kind);
  const exact = answer.exact ?? [];
  const rest = answer.rows.filter((row) => !exact.some((each) => each.account === row.account));
  const rows = [...exact, ...rest].map(view.tab === "findings" ? findingRow : accountRow);
  if (!rows.length) return empty(view, answer);
  return [h("ol", {}, rows.map((row) => h("li", {}, row))), pager(view, answer)];
}

function findingRow(finding) {
  const why = capital(finding.evidence.join(", "));
  return link(
    toFinding(finding.id),
    { class: "row finding", "data-focus": finding.id },
    h("span", { class: "rank" }, glyph(finding.kind), standing(finding)),
    h("span", { class: "line" }, h("strong", {}, finding.title), findingBadges(finding)),
    h("span", { class: "extent" }, h("b", {}, money(finding)), finding.first !== null && ` · ${period(finding)}`),
    h("span", { class: "why", title: why }, why),
    h("span", { class: "who" }, finding.first_accounts.map((key, place) => [place > 0 && ", ", name(key)])),
  );
}

/** The priority, or for a finding that was stored without one its rank among the least likely. */
function standing({ priority, rank }) {
  if (priority === null) return rank === null ? "–" : whole(rank);
  const title = `Priority ${Math.round(priority)} of 100`;
  return h("span", { class: "priority", title }, h("span", { class: "unseen" }, "Priority "), String(Math.round(priority)));
}

function accountRow(row) {
  return link(
    toAccount(row.account),
    { class: "row", "data-focus": row.account },
    h("span", { class: "rank" }, row.rank === null ? "–" : whole(row.rank)),
    h("span", { class: "line one" }, name(row.account), h("span", { class: "score" }, score(row.score), dot(row.colour))),
    h("span", { class: "why" }, badge(row.status), capital(row.reasons[0] ?? "")),
  );
}

function pager(view, { first, rows, total, more }) {
  const page = Number(view.page ?? 1);
  function turn(rel, title, to, possible) {
    if (!possible) return h("span", { class: "button off", "aria-hidden": "true" }, title);
    const attributes = { class: "button", rel, "data-page": to, "data-focus": rel };
    return link({ page: to }, attributes, title);
  }
  const span = rows.length ? `${whole(first + 1)}–${whole(first + rows.length)}` : "";
  return h(
    "nav",
    { class: "pager", "aria-label": "Pages" },
    h("span", {}, span, total ? ` of ${whole(total)}` : ""),
    (page > 1 || more) && [turn("prev", "Previous", page - 1, page > 1), turn("next", "Next", page + 1, more)],
  );
}

function empty(view, { cleared }) {
  if (Object.keys(NO_FILTERS).some((filter) => view[filter] !== null)) {
    return state("Nothing matches", "", link(NO_FILTERS, { class: "button" }, "Remove the filters"));
  }
  if (cleared) {
    const sentence = `${counted(cleared, view.tab.slice(0, -1))} cleared, and none left to look at.`;
    return state("The queue is empty", sentence, link({ status: "cleared" }, { class: "button" }, "Show the cleared"));
  }
  if (view.tab === "accounts") return state("No accounts", "This run saw no usable transfer.");
  const others = link({ tab: "accounts" }, { class: "button" }, "See the accounts");
  return state("No findings", "This run found no structure that chance would not explain.", others);
}
