// The building blocks that the panels for accounts, findings and arrows share.

import { h, setChildren } from "../core/dom.js";
import { formatAmount, formatCount, formatMoney, formatTime, SECONDS_PER_DAY } from "../core/format.js";
import { link, rootOf, toFocus } from "../core/route.js";
import { userText } from "../widgets/badges.js";

/** How many items a list shows until the user presses "Show all". */
const ROWS_AT_FIRST = 10;

/** A section with a title, and perhaps a short remark (`aside`) beside the title. */
export function section(title, aside, ...content) {
  return h("section", {}, h("h3", {}, title, aside && h("span", { class: "quiet" }, aside)), content);
}

export function backLink(view) {
  const { kind } = rootOf(view) ?? { kind: "account" };
  return link(toFocus(null), {}, `← Back to the ${kind === "account" ? "first account" : kind}`);
}

/** A row of key figures. Each is given as [label, value] or [label, value, remark]. */
export function figures(...each) {
  const figure = ([label, value, remark]) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, value, remark && h("small", {}, remark)));
  return h("dl", { class: "figures" }, each.map(figure));
}

/** A list of the first few items, with a button for the rest. */
export function foldedList(items, draw, attributes) {
  const list = h(
    "ul",
    { ...attributes, tabindex: -1 },
    items.slice(0, ROWS_AT_FIRST).map((each) => h("li", {}, draw(each))),
  );
  function unfold({ target }) {
    setChildren(
      list,
      items.map((each) => h("li", {}, draw(each))),
    );
    list.focus({ preventScroll: true });
    target.remove();
  }
  return [
    list,
    items.length > ROWS_AT_FIRST &&
      h("button", { class: "plain", onclick: unfold }, `Show all ${formatCount(items.length)}`),
  ];
}

/**
 * A list of transfers. `ends` gives the elements that name a transfer's accounts. Times of day are left out
 * if all transfers are at midnight.
 */
export function transferList({ transfers, time_unit: unit, currency }, ends) {
  const toMinute = transfers.some((each) => each.moment % SECONDS_PER_DAY);
  const row = (each) => [
    h("span", { class: "ends" }, ends(each)),
    h(
      "span",
      { class: "amount" },
      each.in_finding && h("span", { class: "badge new" }, "In a finding"),
      formatMoney({ amount: each.amount, currency }, formatAmount),
    ),
    h("span", { class: "when" }, each.moment === null ? each.time : formatTime(each.moment, unit, toMinute)),
    each.id !== null && h("span", { class: "id" }, userText(each.id)),
  ];
  return foldedList(transfers, row, { class: "transfers" });
}
