// The requests about the trace in the view, and the changes to a view that start a trace.

import { getCached } from "../core/api.js";
import { SECONDS_PER_DAY } from "../core/format.js";
import { NO_FILTERS, NOTHING_OPEN, TRACE_PARAMETERS } from "../core/route.js";

/** The server's name for each of the view's parameters that it calls otherwise. */
const SERVER_NAMES = { of: "account", sources: "finding", payer: "source", payee: "target", sum: "amount" };
const serverName = (name) => SERVER_NAMES[name] ?? name;

/** The view's trace as the parameters of the server's routes. Those that are not set are left out. */
export const traceSettings = (view) =>
  Object.fromEntries(
    TRACE_PARAMETERS.filter((name) => view[name] !== null).map((name) => [serverName(name), view[name]]),
  );

export const getTrace = (view) => getCached("trace", traceSettings(view));

/** The settings with the digest of their result, with which the server does not have to trace again. */
export const traceIdentity = async (view) => ({
  ...traceSettings(view),
  digest: (await getTrace(view)).digest,
});

/** The changes that open a trace with these settings, which are named as the server names them. */
export function toTrace(settings) {
  const given = TRACE_PARAMETERS.map((name) => [name, settings[serverName(name)]]).filter(
    ([, value]) => ![undefined, null, false, ""].includes(value),
  );
  return { ...NO_FILTERS, ...NOTHING_OPEN, tab: "trace", show: null, ...Object.fromEntries(given) };
}

export const toTraceOfAccount = (key, backward) => toTrace({ account: [key], backward });

export const toTraceOfTransfer = ({ id, source, target, amount, moment }, unit, backward) =>
  toTrace({ transfer: id, source, target, amount, moment, unit, backward });

/** A finding's sources are followed forwards from the day on which it began, or back from the day it ended. */
export function toTraceOfFinding({ id, first, last, time_unit: unit }, backward) {
  const day = (moment) => new Date(moment * 1000).toISOString().slice(0, 10);
  const [since, until] =
    first === null ? [] : unit === "steps" ? [first, last + 1] : [day(first), day(last + SECONDS_PER_DAY)];
  return toTrace({ finding: id, backward, ...(backward ? { until } : { since }) });
}
