// The bar at the top: the tabs, the run's details, the user, and notices about the whole page.

import { send } from "../core/api.js";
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
  ["t", "Switch between the graph and the transfers"],
  ["v", "Write a verdict, or a note on a case"],
];

/** How the server knows the user, in words. */
const KNOWN_BY = {
  system: "This is the system user who started the page.",
  token: "You signed in with an access token.",
  proxy: "The proxy in front of the page has signed you in.",
};

/** `latest` is the response of /api/run, or null if the page cannot be used. */
export function showTabs(latest, current) {
  function tab(name, title) {
    const attributes = { "aria-current": name === current && "page", "data-focus": name };
    const count = name in (latest.run ?? {}) && h("span", { class: "count" }, formatCount(latest.run[name]));
    return link({ ...NO_FILTERS, ...NOTHING_OPEN, tab: name }, attributes, title, count);
  }
  const titles = { findings: "Findings", accounts: "Accounts", trace: "Trace", cases: "Cases" };
  setChildren(byId("tabs"), latest && Object.entries(titles).map((each) => tab(...each)));
}

export function showRun(run, user) {
  if (!user) return setChildren(byId("run"));
  const keys = h(
    "dl",
    { class: "keys" },
    KEYS.map(([key, does]) => [h("dt", {}, h("kbd", {}, key)), h("dd", {}, does)]),
  );
  setChildren(
    byId("run"),
    run && runDetails(run),
    popover("keys", "Keys", keys),
    popover("user", [h("span", { class: "quiet" }, "You: "), h("bdi", {}, user.name)], userDetails(user)),
  );
}

function runDetails(run) {
  const warnings = h(
    "ul",
    {},
    run.warnings.map((warning) => h("li", {}, withCode(warning))),
  );
  return [
    h(
      "span",
      { title: run.id },
      `Run ${run.number} · ${formatIsoTime(run.finishedAt ?? run.startedAt)} · ${run.profile}`,
    ),
    run.writeTop &&
      h(
        "span",
        { title: "Other accounts have no stored score, and are not in the list or the histogram." },
        ` · top ${formatCount(run.writeTop)} and findings stored`,
      ),
    run.warnings.length > 0 && popover("warnings", countOf(run.warnings.length, "warning"), warnings),
  ];
}

function userDetails({ name, known_by: knownBy }) {
  // Loading the page anew drops all that this user has read or typed.
  const signOut = () => send("DELETE", "session").then(() => location.reload());
  return [
    h(
      "p",
      {},
      "Your verdicts, marks and notes are recorded under the name ",
      h("bdi", { class: "author" }, name),
      ".",
    ),
    h("p", { class: "quiet" }, KNOWN_BY[knownBy]),
    knownBy === "token" && h("button", { onclick: signOut }, "Sign out"),
  ];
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
