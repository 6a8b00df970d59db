// The histogram of the accounts' scores, below the queue. Clicking a bar lists the accounts in it.

import { get } from "../core/api.js";
import { h } from "../core/dom.js";
import { countOf, formatBrief } from "../core/format.js";
import { link, NO_FILTERS, NOTHING_OPEN } from "../core/route.js";
import { themed } from "../core/theme.js";
import { Pane } from "../widgets/pane.js";

const pane = new Pane("distribution");
/** The height of the tallest bar, in pixels. Heights grow with the logarithm of the number of accounts. */
const MAX_BAR_HEIGHT = 44;

export function showDistribution({ tab, low, high }) {
  const range = tab === "accounts" ? [low, high] : [null, null];
  pane.show(
    range,
    () => get("distribution"),
    (bins) => draw(bins, range),
    () => null,
  );
}

function draw(bins, range) {
  const most = Math.max(...bins.map((bin) => bin.accounts), 1);
  const filtered = range.some((edge) => edge !== null);
  const everyScore = link({ low: null, high: null, page: null }, {}, "Show all scores");
  return [
    h("h2", {}, "Accounts by score", filtered ? everyScore : h("span", { class: "quiet" }, "log scales")),
    h(
      "div",
      { class: `bins ${filtered ? "filtered" : ""}` },
      bins.map((bin) => bar(bin, most, range)),
    ),
  ];
}

/** One bar. `most` is the count of the tallest, and `range` the scores to which the queue is filtered. */
function bar({ low, high, accounts, colour }, most, range) {
  const scores = low === null ? `below ${high}` : high === null ? `${low} or more` : `${low} to ${high}`;
  const title = `Score ${scores}: ${countOf(accounts, "account")}`;
  const height = `${(MAX_BAR_HEIGHT * Math.log1p(accounts)) / Math.log1p(most)}px`;
  // Only the edges that are powers of ten are labelled.
  const tick = h("span", { class: "tick" }, Number.isInteger(Math.log10(low)) ? String(low) : "");
  if (!accounts) return h("span", { class: "bin", title }, tick);
  const chosen = String([low, high]) === String(range);
  return link(
    { ...NO_FILTERS, ...NOTHING_OPEN, tab: "accounts", low, high },
    { class: "bin", title, "aria-label": title, "aria-current": chosen && "true", "data-focus": title },
    h(
      "span",
      { class: "many" },
      accounts < 1000 ? String(accounts) : formatBrief(Number(accounts.toPrecision(2))),
    ),
    h("span", { class: "fill", style: { height, background: themed(colour) } }),
    tick,
  );
}
