// The queue on the left: the list of findings or of accounts to review, one page at a time.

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

export function showQueue(view) {
  showFilters(view);
  const { tab, q, kind, status, low, high, page } = view;
  const filters =
    tab === "findings"
      ? { q, kind, status, page, sort: view.sort ?? "priority", min_amount: view.amount, new: view.new }
      : { q, status, low, high, page };
  pane
    .show(
      [tab, filters],
      () => Promise.all([get(tab, filters), q && get("transfers/search", { q })]),
      ([response, byId]) => draw(view, response, byId),
    )
    .then(markOpenRow);
}

/** Open the next row (`by` is 1) or the previous one (-1), and turn the page at either end. */
export function openAdjacentRow(by) {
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
  const { tab, finding, account } = currentView();
  const rows = rowLinks();
  const open = tab === "findings" ? finding : account;
  if (!rootOf(currentView()) && rows.length) {
    return navigate((tab === "findings" ? toFinding : toAccount)(rows[0].dataset.focus), { replace: true });
  }
  for (const row of rows) row.ariaCurrent = row.dataset.focus === open ? "true" : null;
  const found = rows.findIndex((row) => row.ariaCurrent);
  if (found >= 0) rows[(openIndex = found)].scrollIntoView({ block: "nearest" });
}

function draw(view, response, byId) {
  if (response.kinds) showKinds(response.kinds, view.kind);
  const exact = response.exact ?? [];
  const rest = [...response.rows, ...(response.unscored ?? [])].filter(
    (row) => !exact.some((each) => each.account === row.account),
  );
  const rows = [...exact, ...rest].map(view.tab === "findings" ? findingRow : accountRow);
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
