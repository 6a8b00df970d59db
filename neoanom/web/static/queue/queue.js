// The queue on the left: the list of findings, accounts or cases to review, one page at a time.

import { caseRow, showAssignees, showCaseFilters } from "../cases/list.js";
import { toListedCase } from "../cases/requests.js";
import { get } from "../core/api.js";
import { h } from "../core/dom.js";
import { capitalise, countOf, formatCount, formatMoney, formatPeriod, formatScore } from "../core/format.js";
import { currentView, link, navigate, NO_FILTERS, rootOf, toAccount, toFinding } from "../core/route.js";
import {
  accountBadges,
  accountKey,
  accountName,
  findingBadges,
  scoreDot,
  tagBadges,
} from "../widgets/badges.js";
import { messageBox } from "../widgets/messages.js";
import { pager } from "../widgets/pager.js";
import { Pane } from "../widgets/pane.js";
import { showFilters, showKinds } from "./filters.js";
import { glyph } from "./glyphs.js";
import { missingIndexNote, transferMatches } from "./transfer_matches.js";

const pane = new Pane("rows");
/** The index of the open row. If a verdict has removed that row, it is the index of the one that followed. */
let openIndex = 0;
/** For each tab: how a `row` is drawn, the view's parameter that names the open one, and how to `open` one. */
const QUEUES = {
  findings: { row: findingRow, subject: "finding", open: toFinding },
  accounts: { row: accountRow, subject: "account", open: toAccount },
  cases: { row: caseRow, subject: "case", open: toListedCase },
};

export function showQueue(view) {
  const { tab, q, kind, status, low, high, assignee, page } = view;
  (tab === "cases" ? showCaseFilters : showFilters)(view);
  const filters = {
    findings: {
      q,
      kind,
      status,
      page,
      sort: view.sort ?? "priority",
      min_amount: view.amount,
      new: view.new,
    },
    accounts: { q, status, low, high, page },
    cases: { q, status, assignee, page },
  }[tab];
  pane
    .show(
      [tab, filters],
      () => Promise.all([get(tab, filters), q && tab !== "cases" && get("transfers/search", { q })]),
      ([response, byId]) => draw(view, response, byId),
    )
    .then(markOpenRow);
}

/** Open the next row (`by` is 1) or the previous one (-1), and turn the page at either end. */
export function openAdjacentRow(by) {
  if (!pane.element.checkVisibility()) return;
  const rows = rowLinks();
  const isListed = rows[openIndex]?.hasAttribute("aria-current");
  const next = rows[isListed || by < 0 ? openIndex + by : openIndex];
  next?.focus();
  if (next) return next.click();
  const turn = pane.element.querySelector(`a[rel=${by < 0 ? "prev" : "next"}]`);
  if (turn) navigate({ page: turn.dataset.page, ...toFinding(null) });
}

const rowLinks = () => [...pane.element.querySelectorAll("a.row")];

/** Highlight the row that is open. If nothing is open yet, open the first row. */
function markOpenRow() {
  if (pane.element.hasAttribute("aria-busy")) return;
  const view = currentView();
  const [queue, rows] = [QUEUES[view.tab], rowLinks()];
  if (!queue || !pane.element.checkVisibility()) return;
  const open = view[queue.subject];
  if (!rootOf(view) && rows.length) return navigate(queue.open(rows[0].dataset.focus), { replace: true });
  for (const row of rows) row.ariaCurrent = row.dataset.focus === open ? "true" : null;
  const found = rows.findIndex((row) => row.ariaCurrent);
  if (found >= 0) rows[(openIndex = found)].scrollIntoView({ block: "nearest" });
}

function draw(view, response, byId) {
  if (response.kinds) showKinds(response.kinds, view.kind);
  if (response.people) showAssignees(response.people, view.assignee);
  const exact = response.exact ?? [];
  const rest = [...response.rows, ...(response.unscored ?? [])].filter(
    (row) => !exact.some((each) => each.account === row.account),
  );
  const rows = [...exact, ...rest].map(QUEUES[view.tab].row);
  const transfers = byId && view.page === null ? transferMatches(byId) : [];
  if (!rows.length) return transfers.length ? transfers : emptyMessage(view, response, byId);
  return [
    transfers,
    h(
      "ol",
      {},
      rows.map((row) => h("li", {}, row)),
    ),
    pager(view, "page", "Pages", response),
  ];
}

function findingRow(finding) {
  const why = capitalise(finding.evidence.join(", "));
  return link(
    toFinding(finding.id),
    { class: "row finding", "data-focus": finding.id },
    h("span", { class: "rank" }, glyph(finding.kind), priorityOrRank(finding)),
    h("span", { class: "line" }, h("strong", {}, finding.title), findingBadges(finding)),
    h(
      "span",
      { class: "extent" },
      h("b", {}, formatMoney(finding)),
      finding.first !== null && ` · ${formatPeriod(finding)}`,
    ),
    h("span", { class: "why", title: why }, why),
    h(
      "span",
      { class: "who" },
      finding.first_accounts.map((key, place) => [place > 0 && ", ", accountName(key)]),
    ),
    finding.tags.length > 0 && h("span", { class: "tags" }, tagBadges(finding.tags)),
  );
}

/** The number beside a finding: its priority, or its rank if it was stored without a priority. */
function priorityOrRank({ priority, rank }) {
  if (priority === null) return rank === null ? "–" : formatCount(rank);
  const title = `Priority ${Math.round(priority)} of 100`;
  return h(
    "span",
    { class: "priority", title },
    h("span", { class: "visually-hidden" }, "Priority "),
    String(Math.round(priority)),
  );
}

function accountRow(row) {
  return link(
    toAccount(row.account),
    { class: "row", "data-focus": row.account },
    h("span", { class: "rank" }, row.rank === null ? "–" : formatCount(row.rank)),
    h(
      "span",
      { class: "line one" },
      accountName(row.account),
      h("span", { class: "score" }, formatScore(row.score), scoreDot(row.colour)),
    ),
    (row.name || row.tags.length > 0) &&
      h("span", { class: "tags" }, accountKey(row.account), tagBadges(row.tags)),
    h("span", { class: "why" }, accountBadges(row), capitalise(row.reasons[0] ?? "")),
  );
}

/** The message for a queue with no rows, which says why it has none. */
function emptyMessage(view, { cleared }, byId) {
  if (Object.keys(NO_FILTERS).some((filter) => view[filter] !== null)) {
    return messageBox(
      "Nothing matches",
      "",
      view.tab === "findings" &&
        view.q !== null &&
        link(
          { ...NO_FILTERS, ...toFinding(null), tab: "accounts", q: view.q },
          { class: "button" },
          "Search all accounts",
        ),
      link(NO_FILTERS, { class: "button" }, "Remove the filters"),
      byId?.needs_index && missingIndexNote(),
    );
  }
  if (view.tab === "cases") {
    const closed = link({ status: "closed" }, { class: "button" }, "Show the closed ones");
    return messageBox("No open case", "Press “Add to case” on a finding, a trace or an account.", closed);
  }
  if (cleared) {
    const sentence = `${countOf(cleared, view.tab.slice(0, -1))} cleared, and none left to look at.`;
    return messageBox(
      "The queue is empty",
      sentence,
      link({ status: "cleared" }, { class: "button" }, "Show the cleared"),
    );
  }
  if (view.tab === "accounts") return messageBox("No accounts", "This run saw no usable transfer.");
  const others = link({ tab: "accounts" }, { class: "button" }, "See the accounts");
  return messageBox("No findings", "This run found no structure that chance would not explain.", others);
}
