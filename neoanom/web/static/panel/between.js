// The panel of an arrow in the graph: what two accounts paid each other.

import { h } from "../core/dom.js";
import { countOf, formatCount, formatMoney } from "../core/format.js";
import { link, toFocus } from "../core/route.js";
import { accountName } from "../widgets/badges.js";
import { timeline } from "./charts.js";
import { backLink, figures, section, transferList } from "./parts.js";

export function betweenPanel(listed, view) {
  const { from, to } = view;
  const account = (key) => link(toFocus(key), {}, accountName(key));
  function flow(title, source) {
    const own = listed.transfers.filter((each) => each.source === source);
    return [
      title,
      formatMoney({ amount: own.reduce((total, each) => total + each.amount, 0) }),
      countOf(own.length, "transfer"),
    ];
  }
  const chart = timeline(listed, from, ["Back", "Paid"]);
  const way = ({ source }) => h("span", { class: "quiet" }, source === from ? "Paid" : "Paid back");
  return [
    h(
      "header",
      {},
      h("nav", {}, backLink(view)),
      h("h2", {}, account(from), h("span", { class: "quiet" }, " to "), account(to)),
      figures(flow("Paid", from), flow("Paid back", to)),
      listed.is_cut &&
        h(
          "p",
          { class: "notice" },
          `Only the largest ${formatCount(listed.transfers.length)} transfers are counted here.`,
        ),
    ),
    chart && section("Time line", listed.time_unit === "seconds" && "UTC", chart),
    section("Transfers", "largest first", transferList(listed, way)),
  ];
}
