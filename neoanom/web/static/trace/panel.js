// The panels of a trace: where its money ended, and what one account in it received, passed on and kept.

import { getCached } from "../core/api.js";
import { h } from "../core/dom.js";
import {
  capitalise,
  countOf,
  formatAmount,
  formatCount,
  formatMoney,
  formatPeriod,
  formatShare,
} from "../core/format.js";
import { link, toAccount, toFocus, toTable } from "../core/route.js";
import { session } from "../core/session.js";
import { accountActions } from "../panel/actions.js";
import { backLink, figures, section } from "../panel/parts.js";
import { serviceSection } from "../panel/verdict.js";
import { accountKey, accountName, tagBadges } from "../widgets/badges.js";
import { traceIdentity } from "./requests.js";

/** How many destinations are listed until the user asks for more. */
const ROWS_AT_FIRST = 12;

const isService = ({ end }) => end === "known_service" || end === "likely_service";
const toThrough = (key, view) => ({ ...toFocus(null), open: [], through: [...view.through, key] });

export function tracePanel(trace, view) {
  const money = (amount, written) => formatMoney({ amount, currency: trace.currency }, written);
  return [
    h(
      "header",
      {},
      h("h2", {}, trace.backward ? "Where it came from" : "Where it went"),
      figures(
        ["Followed", money(trace.started), formatPeriod(trace)],
        ["Accounts", formatCount(trace.size), countOf(trace.hops, "hop")],
        ["Transfers", link(toTable(), {}, formatCount(trace.count))],
      ),
    ),
    trace.count > 0 && [
      section("Why the trails end", null, moneyTable(trace, "Reason", trace.ends.map(endRow))),
      section(trace.backward ? "Origins" : "Destinations", "most money first", destinations(trace, view)),
    ],
  ];
}

const endRow = (end) => ({
  ...end,
  label: [capitalise(end.reason), h("small", {}, countOf(end.accounts, "account"))],
});

/** The table of destinations. Those that are not listed are summed in one row, so that it always adds up. */
function destinations(trace, view, shown = ROWS_AT_FIRST) {
  const row = (each) => ({
    ...each,
    label: [
      link(
        toFocus(each.account),
        { class: "end", "data-focus": each.account },
        accountName(each.account),
        accountKey(each.account),
      ),
      h(
        "small",
        {},
        capitalise(each.reason.split(",")[0]),
        isService(each) &&
          !view.through.includes(each.account) && [
            " · ",
            link(toThrough(each.account, view), {}, "Go on through it"),
          ],
      ),
    ],
  });
  const hidden = trace.destinations.slice(shown);
  const sum = (name) => hidden.reduce((total, each) => total + each[name], trace.others[name]);
  const others = hidden.length + trace.others.accounts;
  function unfold() {
    const all = destinations(trace, view, Infinity);
    table.replaceWith(all);
    all.querySelectorAll("a.end")[shown].focus({ preventScroll: true });
  }
  const rest = {
    kept: sum("kept"),
    share: sum("share"),
    label: [
      countOf(others, "other account"),
      hidden.length > 0 &&
        h(
          "small",
          {},
          h("button", { class: "plain", onclick: unfold }, `Show ${formatCount(hidden.length)} more`),
        ),
    ],
  };
  const table = moneyTable(trace, "Account", [
    ...trace.destinations.slice(0, shown).map(row),
    ...(others ? [rest] : []),
  ]);
  return table;
}

/** Rows that have a `label`, the money `kept` and its `share`, with their total below. */
function moneyTable(trace, title, rows) {
  const row = ({ label, kept, share }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, label),
      h("td", {}, formatAmount(kept)),
      h("td", {}, formatShare(share)),
    );
  const currency = trace.currency ?? session.latest.currency;
  const heads = [title, currency ? `Amount, ${currency}` : "Amount", "Share"];
  return h(
    "table",
    { class: "money" },
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        heads.map((each) => h("th", { scope: "col" }, each)),
      ),
    ),
    h("tbody", {}, rows.map(row)),
    h("tfoot", {}, row({ label: "Total", kept: trace.started, share: 1 })),
  );
}

export async function loadAccountInTrace(key, view) {
  const identity = await traceIdentity(view);
  const [account, traced] = await Promise.all([
    getCached("account/profile", { key }),
    getCached("trace/account", { ...identity, key }),
  ]);
  return { ...account, traced };
}

/** An account without its score. It has `traced`, its row of the trace, unless it is shown for a case. */
export function profilePanel({ traced, ...account }, view) {
  const key = account.account;
  return [
    h(
      "header",
      {},
      h("nav", {}, backLink(view), session.latest.run && link(toAccount(key), {}, "Its score and verdict")),
      h("h2", {}, accountName(key)),
      h("div", { class: "tags" }, accountKey(key), tagBadges(account.tags)),
      accountActions(key),
    ),
    traced && tracedSection(traced, view),
    serviceSection(account),
  ];
}

function tracedSection(traced, view) {
  const money = (amount) => h("span", { title: formatAmount(amount) }, formatMoney({ amount }));
  // A backward trace walks against the money, so what the walk brings to an account is what that account paid.
  const labels = view.backward ? ["Paid on", "Received", "Its own"] : ["Had", "Passed on", "Kept"];
  return section(
    "In this trace",
    `${traced.role}, ${countOf(traced.hops, "hop")} from the start`,
    figures(...[traced.received, traced.passed_on, traced.kept].map((each, at) => [labels[at], money(each)])),
    traced.reason && h("p", {}, `Why the trail ends here: ${traced.reason}.`),
    h(
      "div",
      { class: "choices" },
      link(toTable(), { class: "button" }, "Its traced transfers"),
      isService(traced) &&
        !view.through.includes(traced.account) &&
        link(toThrough(traced.account, view), { class: "button" }, "Go on through it"),
    ),
  );
}
