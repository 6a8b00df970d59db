// The bar at the top: the tabs of the two queues, the run's details, and notices about the whole page.

import { byId, h, setChildren } from "../core/dom.js";
import { countOf, formatCount, formatIsoTime } from "../core/format.js";
import { link, NO_FILTERS, NOTHING_OPEN } from "../core/route.js";
import { refresh } from "../core/session.js";
import { withCode } from "./messages.js";

/** The keyboard shortcuts, as the help lists them. main.js and graph/keyboard.js handle them. */
const KEYS = [
  ["/", "Search"],
  ["j, k", "Next and previous in the queue"],
  ["g", "Go to the graph"],
  ["Arrows", "Move among its accounts"],
  ["Enter", "Open and expand an account or a group"],
  ["v", "Write a verdict"],
];

export function showTabs(run, current) {
  function tab(name, title) {
    const attributes = { "aria-current": name === current && "page", "data-focus": name };
    const count = h("span", { class: "count" }, formatCount(run[name]));
    return link({ ...NO_FILTERS, ...NOTHING_OPEN, tab: name }, attributes, title, count);
  }
  setChildren(byId("tabs"), run && [tab("findings", "Findings"), tab("accounts", "Accounts")]);
}

export function showRun(run) {
  if (!run) return setChildren(byId("run"));
  const warnings = h(
    "ul",
    {},
    run.warnings.map((warning) => h("li", {}, withCode(warning))),
  );
  const keys = h(
    "dl",
    { class: "keys" },
    KEYS.map(([key, does]) => [h("dt", {}, h("kbd", {}, key)), h("dd", {}, does)]),
  );
  setChildren(
    byId("run"),
    h(
      "span",
      { title: run.id },
      `Run ${run.number} · ${formatIsoTime(run.finishedAt ?? run.startedAt)} · ${run.profile}`,
    ),
    run.warnings.length > 0 && popover("warnings", countOf(run.warnings.length, "warning"), warnings),
    popover("keys", "Keys", keys),
  );
}

/**
 * `mixed` is true if the latest run is only partly written, and `newer` if the database has a later run than
 * the one that the page shows.
 */
export function showNotices({ mixed, newer }) {
  const notices = byId("notices");
  if (notices.dataset.shown === `${mixed} ${newer}`) return;
  notices.dataset.shown = `${mixed} ${newer}`;
  const mix =
    "The latest run is only partly written or partly cleared, so what you see may mix two runs. If nothing is still running, run `neoanom score`.";
  setChildren(
    notices,
    mixed && h("p", { class: "notice" }, withCode(mix)),
    newer &&
      h(
        "p",
        { class: "notice" },
        "The database has a newer run. ",
        h("button", { onclick: refresh }, "Show it"),
      ),
  );
}

function popover(id, title, content) {
  return [h("button", { popovertarget: id }, title), h("div", { id, popover: true }, content)];
}
