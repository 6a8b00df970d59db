// The table of a subject's transfers in time order, which can take the place of the graph. The server
// filters, orders and pages it, so the browser never holds more than one page, even of a hub.

import { apiUrl, get } from "../core/api.js";
import { byId, h } from "../core/dom.js";
import { countOf, formatAmount, formatMoney, formatTime, SECONDS_PER_DAY } from "../core/format.js";
import { link, NO_TABLE_FILTERS, rootOf, subjectOf, toFocus } from "../core/route.js";
import { toTraceOfTransfer, traceIdentity } from "../trace/requests.js";
import { accountKey, accountName, userText } from "../widgets/badges.js";
import { messageBox } from "../widgets/messages.js";
import { pager } from "../widgets/pager.js";
import { errorMessage, Pane } from "../widgets/pane.js";
import { adaptTableFilters, DIRECTIONS, filterParameters, showTableFilters } from "./filters.js";

/** For each kind of subject, the parameters that name it to /api/transfers/KIND, from its id and the view. */
const PARAMETERS = {
  account: (key) => ({ key }),
  finding: (id) => ({ id }),
  case: (number) => ({ number }),
  trace: (_, view) => traceIdentity(view),
  traced: async (key, view) => ({ ...(await traceIdentity(view)), key }),
};
/** What the accounts at the far end are called, when the table has only one direction. */
const PARTIES = { in: ["payer"], out: ["payee"] };

const pane = new Pane("table-rows");

export function showTable(view) {
  const subject = subjectOf(view);
  byId("table").hidden = !subject || view.show !== "transfers";
  if (byId("table").hidden) return;
  showTableFilters(view);
  const path = `transfers/${subject.kind}`;
  async function load() {
    const parameters = { ...(await PARAMETERS[subject.kind](subject.id, view)), ...filterParameters(view) };
    return [await get(path, { ...parameters, page: view.sheet }), apiUrl(`${path}.csv`, parameters)];
  }
  pane.show(
    [subject, rootOf(view), filterParameters(view), view.sheet],
    load,
    ([table, csv]) => draw(table, view, subject, csv),
    (error) => (error.status === 400 ? nothingMatches(error.message) : errorMessage(error)),
  );
}

function draw(table, view, subject, csv) {
  adaptTableFilters(view, table);
  if (!table.directions.length) return messageBox("No transfers", "");
  if (!table.rows.length) return nothingMatches("");
  const own = ["account", "traced"].includes(subject.kind) ? subject.id : null;
  return [
    h(
      "div",
      { class: "overview" },
      h("h2", {}, countOf(table.total, "transfer"), own !== null && [" of ", accountName(own)]),
      h("a", { class: "button", href: csv, download: true, "data-focus": "csv" }, "Export CSV"),
      h("p", {}, table.totals.map(total)),
      table.counterparties > 0 && counterparties(table, view),
      table.is_cut && h("p", { class: "notice" }, "It may have more transfers than can be listed here."),
    ),
    rowsTable(table, own),
    pager(view, "sheet", "Pages of transfers", table),
  ];
}

const nothingMatches = (sentence) =>
  messageBox(
    "No transfer matches",
    sentence,
    link(NO_TABLE_FILTERS, { class: "button" }, "Show all transfers"),
  );

/** Money within a subject may pass several of its accounts, so its sum would mislead and is not shown. */
function total({ direction, currency, transfers, total: amount, traced = amount }) {
  const money = direction !== "within" && [
    h("b", {}, formatMoney({ amount, currency }, formatAmount)),
    formatAmount(traced) !== formatAmount(amount) && ` (${formatAmount(traced)} traced)`,
    " in ",
  ];
  return h("span", {}, `${DIRECTIONS[direction]}: `, money, countOf(transfers, "transfer"));
}

/** The counterparties with the most money among the filtered transfers. A click keeps only theirs. */
function counterparties({ counterparties: count, largest_counterparties: largest }, view) {
  const all = countOf(count, ...(PARTIES[view.direction] ?? ["counterparty", "counterparties"]));
  return h(
    "p",
    { class: "parties" },
    h("span", { class: "quiet" }, count > largest.length ? `Largest of ${all}` : all),
    largest.map(({ account, currency, total: amount }) =>
      link(
        { party: account, sheet: null },
        { class: "party" },
        accountName(account),
        h("span", { class: "quiet" }, formatMoney({ amount, currency })),
      ),
    ),
  );
}

const traceLinks = (transfer, unit) =>
  [true, false].map((backward) => {
    const title = `Trace this transfer ${backward ? "backwards" : "forwards"}`;
    return link(
      toTraceOfTransfer(transfer, unit, backward),
      { title, "aria-label": title },
      backward ? "←" : "→",
    );
  });

/** With `own`, the key of the account whose table it is, only the other end of each transfer is named. */
function rowsTable({ rows, time_unit: unit, has_traced: hasTraced }, own) {
  const toMinute = rows.some((each) => each.moment % SECONDS_PER_DAY);
  const account = (key) =>
    h("td", {}, link(toFocus(key), { class: "end" }, accountName(key), own !== null && accountKey(key)));
  const money = (amount, currency) =>
    h("td", { class: "number" }, formatMoney({ amount, currency }, formatAmount));
  const row = (each) =>
    h(
      "tr",
      {},
      h("td", { class: "when" }, each.moment === null ? each.time : formatTime(each.moment, unit, toMinute)),
      h("td", { class: `way ${each.direction}` }, DIRECTIONS[each.direction]),
      own === null
        ? [each.source, each.target].map(account)
        : account(each.source === own ? each.target : each.source),
      money(each.amount, each.currency),
      hasTraced && (each.traced === null ? h("td") : money(each.traced, each.currency)),
      h("td", { class: "id" }, userText(each.id)),
      h("td", { class: "trace" }, each.amount > 0 && each.source !== each.target && traceLinks(each, unit)),
    );
  const heads = [
    [unit === "steps" ? "Time" : "Time, UTC", "when"],
    ["Way", "way"],
    ...(own === null ? [["From"], ["To"]] : [["Counterparty"]]),
    ["Amount", "number"],
    ...(hasTraced ? [["Traced", "number"]] : []),
    ["Id", "id"],
    ["Trace", "trace"],
  ];
  return h(
    "table",
    {},
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        heads.map(([title, kind]) => h("th", { scope: "col", class: kind }, title)),
      ),
    ),
    h("tbody", {}, rows.map(row)),
  );
}
