// Numbers and times as text. They are written the same way in every locale, like the findings' summaries.

const numbers = (options) => new Intl.NumberFormat("en-US", options);
const CENTS = numbers({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const DIGITS = numbers({ maximumSignificantDigits: 5 });
const COMPACT = numbers({ notation: "compact", maximumSignificantDigits: 3 });
const UNITS = [["day", 86400], ["hour", 3600], ["minute", 60], ["second", 1]];
const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });
const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "short", timeZone: "UTC" });

export const whole = numbers().format;
export const counted = (number, one, many = `${one}s`) => `${whole(number)} ${number === 1 ? one : many}`;
export const score = (value) => (value === null ? "no score" : value.toFixed(value < 1 ? 3 : 2));
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** In full: with two decimals if that is all it has, and otherwise with the digits that it needs. */
export function amount(value) {
  if (value === null) return "unknown";
  if (isExtreme(value)) return value.toExponential(3);
  const cents = value >= 1000 || Math.abs(value - Number(value.toFixed(2))) <= 1e-9 * value;
  return (cents ? CENTS : DIGITS).format(value);
}

/** In three digits, such as 9.41K. */
export function brief(value) {
  if (value === null) return "unknown";
  if (isExtreme(value)) return value.toExponential(1);
  return COMPACT.format(value);
}

/** A finding's money, each unit counted once, with its currency if that is known. */
export const money = (finding, written = brief) => `${written(finding.amount)}${finding.currency ? `\u00a0${finding.currency}` : ""}`;

/** A moment in seconds since 1970 or in steps, to the day or to the minute. */
export function moment(value, unit, toMinute = true) {
  if (value === null) return "";
  if (unit === "steps") return `step ${whole(value)}`;
  const date = new Date(value * 1000);
  if (Number.isNaN(date.getTime())) return String(value);
  return toMinute ? `${DAY.format(date)}, ${CLOCK.format(date)}` : DAY.format(date);
}

export const instant = (iso) => `${moment(Date.parse(iso) / 1000, "seconds")} UTC`;

/** From one moment to another, as days or steps. */
export function period({ first, last, time_unit: unit }) {
  if (first === null) return "";
  if (unit === "steps") return first === last ? moment(first, unit) : `steps ${whole(first)}–${whole(last)}`;
  return DAY.formatRange(first * 1000, last * 1000);
}

/** How long that is, such as "40 hours". */
export function duration({ first, last, time_unit: unit }) {
  const units = unit === "steps" ? [["step", 1]] : UNITS;
  const [name, size] = units.find(([, each]) => last - first >= 2 * each) ?? units.at(-1);
  return counted(Math.round((last - first) / size), name);
}

function isExtreme(value) {
  return value >= 1e15 || (value > 0 && value < 1e-6);
}
