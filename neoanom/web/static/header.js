// The bar at the top: the two queues, the run, and notices that concern the whole page.

import { byId, fill, h } from "./dom.js";
import { counted, instant, whole } from "./format.js";
import { link, NO_FILTERS, NOTHING_OPEN } from "./route.js";
import { refresh } from "./session.js";
import { withCode } from "./states.js";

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
    const count = h("span", { class: "count" }, whole(run[name]));
    return link({ ...NO_FILTERS, ...NOTHING_OPEN, tab: name }, attributes, title, count);
  }
  fill(byId("tabs"), run && [tab("findings", "Findings"), tab("accounts", "Accounts")]);
}

export function showRun(run) {
  if (!run) return fill(byId("run"));
  const warnings = h("ul", {}, run.warnings.map((warning) => h("li", {}, withCode(warning))));
  const keys = h("dl", { class: "keys" }, KEYS.map(([key, does]) => [h("dt", {}, h("kbd", {}, key)), h("dd", {}, does)]));
  fill(
    byId("run"),
    h("span", { title: run.id }, `Run ${run.number} · ${instant(run.finishedAt ?? run.startedAt)} · ${run.profile}`),
    run.warnings.length > 0 && popover("warnings", counted(run.warnings.length, "warning"), warnings),
    popover("keys", "Keys", keys),
  );
}

/** `newer` is true if the database has moved on from the run that the page shows. */
export function showNotices({ mixed, newer }) {
  const notices = byId("notices");
  if (notices.dataset.shown === `${mixed} ${newer}`) return;
  notices.dataset.shown = `${mixed} ${newer}`;
  const mix = "The latest run is only partly written or partly cleared, so what you see may mix two runs. If nothing is still running, run `neoanom score`.";
  fill(
    notices,
    mixed && h("p", { class: "notice" }, withCode(mix)),
    newer && h("p", { class: "notice" }, "The database has a newer run. ", h("button", { onclick: refresh }, "Show it")),
  );
}

function popover(id, title, content) {
  return [h("button", { popovertarget: id }, title), h("div", { id, popover: true }, content)];
}
