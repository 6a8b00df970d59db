// Formats numbers and times. The formats ignore the browser's locale, so that they match the findings'
// summaries, which the server writes.

import { session } from "./session.js";

const numberFormat = (options) => new Intl.NumberFormat("en-US", options);
const CENTS = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const DIGITS = numberFormat({ maximumSignificantDigits: 5 });
const COMPACT = numberFormat({ notation: "compact", maximumSignificantDigits: 3 });
export const SECONDS_PER_DAY = 86400;
/** The units of a duration, each with its length in seconds. */
const UNITS = [
  ["day", SECONDS_PER_DAY],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
];
const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });
const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "short", timeZone: "UTC" });

/** A number with thousands separators, such as "1,234". */
export const formatCount = numberFormat().format;
/** A number with its noun, such as "1 account" or "3 accounts". */
export const countOf = (number, one, many = `${one}s`) =>
  `${formatCount(number)} ${number === 1 ? one : many}`;
export const formatScore = (value) => (value === null ? "no score" : value.toFixed(value < 1 ? 3 : 2));
/** A share as a percentage. One that would round to nothing is written as a bound. */
export const formatShare = (share) =>
  share > 0 && share < 0.0005 ? "<0.1%" : `${(100 * share).toFixed(1)}%`;
export const capitalise = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** An amount in full: two decimals for whole cents or from 1,000 up, and else five significant digits. */
export function formatAmount(value) {
  if (value === null) return "unknown";
  if (isExtreme(value)) return value.toExponential(3);
  const size = Math.abs(value);
  const cents = size >= 1000 || Math.abs(size - Number(size.toFixed(2))) <= 1e-9 * size;
  return (cents ? CENTS : DIGITS).format(value);
}

/** An amount in three significant digits, such as 9.41K. */
export function formatBrief(value) {
  if (value === null) return "unknown";
  if (isExtreme(value)) return value.toExponential(1);
  return COMPACT.format(value);
}

/** An `amount`, formatted by `written`, with its own `currency` or else the graph's, if either is known. */
export function formatMoney({ amount, currency }, written = formatBrief) {
  const unit = amount !== null && (currency || session.latest?.currency);
  return `${written(amount)}${unit ? `\u00a0${unit}` : ""}`;
}

/** A time, which is in seconds since 1970 or, if `unit` is "steps", in steps. Dates are in UTC. */
export function formatTime(value, unit, toMinute = true) {
  if (value === null) return "";
  if (unit === "steps") return `step ${formatCount(value)}`;
  const date = new Date(value * 1000);
  if (Number.isNaN(date.getTime())) return String(value);
  return toMinute ? `${DAY.format(date)}, ${CLOCK.format(date)}` : DAY.format(date);
}

/** An ISO 8601 time, to the minute. */
export const formatIsoTime = (iso) => `${formatTime(Date.parse(iso) / 1000, "seconds")} UTC`;

/** The dates or steps of a finding's first and last transfers, as a range. */
export function formatPeriod({ first, last, time_unit: unit }) {
  if (first === null) return "";
  if (unit === "steps")
    return first === last ? formatTime(first, unit) : `steps ${formatCount(first)}–${formatCount(last)}`;
  return DAY.formatRange(first * 1000, last * 1000);
}

/** The time from a finding's first transfer to its last, such as "40 hours". */
export function formatDuration({ first, last, time_unit: unit }) {
  const units = unit === "steps" ? [["step", 1]] : UNITS;
  const [name, size] = units.find(([, each]) => last - first >= 2 * each) ?? units.at(-1);
  return countOf(Math.round((last - first) / size), name);
}

/** Whether an amount is so large or so small that it needs an exponent. */
function isExtreme(value) {
  return value >= 1e15 || (value > 0 && value < 1e-6);
}
