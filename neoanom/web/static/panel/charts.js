// The panel's two SVG charts: transfers on a time line, and an account's rank over past runs.
// Lengths are in the units of the view box, which are about a pixel. Small unnamed numbers are margins for
// text.

import { h, svg } from "../core/dom.js";
import {
  countOf,
  formatAmount,
  formatBrief,
  formatCount,
  formatIsoTime,
  formatMoney,
  formatTime,
  SECONDS_PER_DAY,
} from "../core/format.js";
import { nameOf } from "../core/names.js";

const WIDTH = 320;
/** The height of the stem for the largest transfer. */
const MAX_STEM = 44;
/** The height of the stem for the smallest, so that it can still be seen. */
const MIN_STEM = 3;
/** A time line that is shorter than this is labelled with times of day as well as dates. */
const SHORT_PERIOD = 3 * SECONDS_PER_DAY;
/** With more transfers than this, their dots are smaller. */
const MANY_TRANSFERS = 80;
/** With more runs than this, their dots are smaller. */
const MANY_RUNS = 30;
/** With more runs than this, only the first and the last have their rank written. */
const MAX_LABELLED_RUNS = 6;
/** From this rank on, the axis label is abbreviated to fit the margin. */
const LONG_RANK = 1e5;

/**
 * A time line with a stem for each transfer, whose height grows with the square root of the amount. With
 * `account`, its receipts stand above the axis and its payments hang below, and transfers that are in a
 * finding end in a diamond. Gives null if no transfer has a time.
 */
export function timeline(listed, account = null, [above, below] = ["In", "Out"]) {
  const { transfers, time_unit: unit, currency } = listed;
  const timed = transfers.filter((each) => each.moment !== null && each.amount !== null);
  if (!timed.length) return null;
  const left = account === null ? 4 : 34; // with an account, the labels `above` and `below` stand here
  const axis = MAX_STEM + 18;
  const height = axis + 20 + (account === null ? 0 : MAX_STEM + 2);
  const moments = timed.map((each) => each.moment);
  const [first, last] = [Math.min(...moments), Math.max(...moments)];
  const largest = Math.max(...timed.map((each) => each.amount));
  const toMinute = last - first < SHORT_PERIOD && moments.some((each) => each % SECONDS_PER_DAY);

  function stem(each) {
    const x = left + (WIDTH - 4 - left) * (last > first ? (each.moment - first) / (last - first) : 0.5);
    const sent = each.source === account;
    const y = axis + (sent ? 1 : -1) * (MIN_STEM + (MAX_STEM - MIN_STEM) * Math.sqrt(each.amount / largest));
    return svg(
      "g",
      { class: account === null ? "stem" : each.in_finding ? "stem part" : "stem other" },
      svg(
        "title",
        {},
        `${formatMoney({ amount: each.amount, currency }, formatAmount)} from ${nameOf(each.source)} to ` +
          `${nameOf(each.target)}, ${formatTime(each.moment, unit)}`,
      ),
      svg("line", { x1: x, x2: x, y1: axis, y2: y }),
      each.in_finding
        ? diamond(x, y)
        : svg("circle", { cx: x, cy: y, r: timed.length > MANY_TRANSFERS ? 1.5 : 2.6 }),
    );
  }

  const [from, to] = [formatTime(first, unit, toMinute), formatTime(last, unit, toMinute)];
  return chart(
    height,
    `Time line of ${countOf(timed.length, "transfer")}, from ${from} to ${to}`,
    svg("line", { class: "axis", x1: left - 4, x2: WIDTH, y1: axis, y2: axis }),
    timed.toSorted((one, other) => Boolean(one.in_finding) - Boolean(other.in_finding)).map(stem),
    timed.some((each) => each.in_finding) && [
      svg("g", { class: "stem part" }, diamond(4, 5.5)),
      text(12, 9, "start", "in a finding"),
    ],
    account !== null && [text(0, axis - 8, "start", above), text(0, axis + 16, "start", below)],
    text(WIDTH, 9, "end", `largest: ${formatMoney({ amount: largest, currency })}`),
    last > first
      ? [text(left - 4, height - 4, "start", from), text(WIDTH, height - 4, "end", to)]
      : text((left + WIDTH - 4) / 2, height - 4, "middle", from),
  );
}

/**
 * An account's rank in each run, on a log scale with rank 1 at the top. `ranks` is oldest first. A past run
 * stores only its top `depth` ranks, so an account below those has the rank null.
 */
export function rankChart(ranks, accounts) {
  if (ranks.length < 2) return h("p", { class: "quiet" }, "There is no earlier run to compare with.");
  const [left, top, bottom] = [52, 18, 66]; // the edges of the plot
  const worst = Math.max(accounts, ...ranks.map((each) => each.rank), 2);
  const points = ranks.map((each, place) => ({
    ...each,
    x: left + 12 + ((WIDTH - left - 30) * place) / (ranks.length - 1),
    y: each.rank === null ? bottom : top + ((bottom - top) * Math.log(each.rank)) / Math.log(worst),
  }));
  const unranked = (depth) => (depth === null ? "not scored" : `not in the top ${formatCount(depth)}`);
  const words = ({ number, rank, depth }) =>
    `Run ${number}: ${rank === null ? unranked(depth) : `rank ${formatCount(rank)}`}`;
  const path = points.map(({ x, y, rank }, place) => {
    if (rank === null) return "";
    return `${place && points[place - 1].rank !== null ? "L" : "M"}${x} ${y}`;
  });
  const mark = (point) =>
    svg(
      "circle",
      {
        class: point.rank === null ? "point absent" : "point",
        cx: point.x,
        cy: point.y,
        r: ranks.length > MANY_RUNS ? 2 : 3,
      },
      svg("title", {}, `${words(point)}, ${formatIsoTime(point.at)}`),
    );
  const named = (points.length > MAX_LABELLED_RUNS ? [points[0], points.at(-1)] : points).filter(
    (point) => point.rank !== null,
  );
  return chart(
    bottom + 22,
    points.map(words).join(". "),
    [top, bottom].map((y) => svg("line", { class: "grid", x1: left, x2: WIDTH, y1: y, y2: y })),
    text(left - 6, top + 4, "end", "1"),
    text(left - 6, bottom + 4, "end", worst < LONG_RANK ? formatCount(worst) : formatBrief(worst)),
    svg("path", { class: "trend", d: path.join("") }),
    points.map(mark),
    named.map(({ x, y, rank }) =>
      svg("text", { class: "value", x, y: y - 7, "text-anchor": "middle" }, formatCount(rank)),
    ),
    text(left, bottom + 18, "start", `Run ${ranks[0].number}`),
    text(WIDTH, bottom + 18, "end", `Run ${ranks.at(-1).number}`),
  );
}

function chart(height, label, ...content) {
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": label },
    content,
  );
}

const diamond = (x, y) => svg("path", { d: `M${x} ${y - 4}l4 4l-4 4l-4 -4z` });
const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor }, words);
