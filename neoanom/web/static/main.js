// The entry point of the page. It redraws the page whenever the URL changes, polls the server for a new run,
// and handles the keyboard shortcuts.
//
// The page has three columns: queue/ is the list to work through, graph/ draws what is open, and panel/ gives
// its details. table/ lists its transfers in place of the graph. trace/ and cases/ fill the same columns for a
// trace and for cases. widgets/ has the elements that they share, and core/ has the requests, the URL, the
// accounts' names, the theme and formatting.

import { clearCache, get } from "./core/api.js";
import { byId, setChildren } from "./core/dom.js";
import { currentView, navigate, needsRun, rootOf } from "./core/route.js";
import { session } from "./core/session.js";
import { darkTheme } from "./core/theme.js";
import { focusGraph } from "./graph/keyboard.js";
import { showStage } from "./graph/stage.js";
import { showPanel } from "./panel/panel.js";
import { showDistribution } from "./queue/histogram.js";
import { openAdjacentRow, showQueue } from "./queue/queue.js";
import { showTable } from "./table/table.js";
import { showNotices, showRun, showTabs } from "./widgets/header.js";
import { noRunMessage, outageMessage } from "./widgets/messages.js";

/** How often to ask for the latest run: while one is shown, and while waiting for a run or for the server. */
const POLL_SECONDS = { working: 20, waiting: 3 };
const SHORTCUTS = {
  "/": () => byId("filters").elements.q?.focus(),
  j: () => openAdjacentRow(1),
  k: () => openAdjacentRow(-1),
  g: focusGraph,
  t: () => navigate({ show: currentView().show === "transfers" ? null : "transfers" }),
  v: () => byId("note")?.focus(),
};

let pollTimer = null;
/** The subject that the graph starts from. When it changes, cached responses are dropped. */
let graphRoot = null;

function draw() {
  if (!session.latest) return;
  const now = currentView();
  const { run } = session.latest;
  if (run && location.pathname === "/") {
    return navigate({ tab: run.findings ? "findings" : "accounts" }, { replace: true });
  }
  showTabs(session.latest, now.tab);
  if (isWaitingForRun()) return setPageMessage("no run", noRunMessage());
  setPageMessage("", null);
  byId("columns").classList.toggle("tracing", now.tab === "trace");
  byId("columns").classList.toggle("cases", now.tab === "cases");
  byId("columns").classList.toggle("no-scores", !needsRun(now.tab));
  const opened = JSON.stringify(rootOf(now));
  if (opened !== graphRoot) clearCache();
  graphRoot = opened;
  if (now.tab !== "trace") showQueue(now);
  if (needsRun(now.tab)) showDistribution(now);
  showStage(now);
  showTable(now);
  showPanel(now);
}

const isWaitingForRun = () => !session.latest.run && needsRun(currentView().tab);

/**
 * Ask the server for the latest run. With `afresh` the page is redrawn from it. Otherwise a page that is in
 * use only gets a notice that there is a newer run, so that nothing moves while the user works.
 */
async function pollRun(afresh) {
  clearTimeout(pollTimer);
  let latest;
  try {
    latest = await get("run");
  } catch (error) {
    return waitWithMessage(
      `${error.status} ${error.message}`,
      () => outageMessage(error),
      error.status !== 401,
    );
  }
  // A queue cannot stay as it is if its run has been cleared, or if its first run has arrived.
  const isQueueOutdated = needsRun(currentView().tab) && !latest.run !== !session.latest?.run;
  if (afresh || !session.latest || isQueueOutdated) startWithRun(latest);
  const isOther = latest.run?.id !== session.latest.run?.id || latest.mixed !== session.latest.mixed;
  const newer = isOther && latest.run !== null;
  showNotices({ mixed: latest.mixed || session.latest.mixed, newer: newer && !latest.mixed });
  schedulePoll(isWaitingForRun() ? POLL_SECONDS.waiting : POLL_SECONDS.working);
}

/** Draw the page anew from this response of /api/run. */
function startWithRun(latest) {
  session.latest = latest;
  session.refreshes += 1;
  clearCache();
  showRun(latest.run, latest.user);
  draw();
}

/**
 * Replace the page by `message()`. It is not redrawn while `name` stays the same, so a form keeps its text.
 */
function waitWithMessage(name, message, keepPolling) {
  session.latest = null;
  if (byId("page-message").dataset.shown !== name) setPageMessage(name, message());
  showTabs(null);
  showRun(null);
  showNotices({ mixed: false, newer: false });
  if (keepPolling) schedulePoll(POLL_SECONDS.waiting);
}

/** Show a message in place of the three columns, or with null show the columns again. */
function setPageMessage(name, message) {
  byId("page-message").dataset.shown = name;
  setChildren(byId("page-message"), message);
  byId("page-message").hidden = !message;
  byId("columns").hidden = Boolean(message);
}

function schedulePoll(seconds) {
  clearTimeout(pollTimer);
  pollTimer = setTimeout(() => pollRun(false), seconds * 1000);
}

darkTheme.addEventListener("change", () => pollRun(true));
addEventListener("popstate", draw);
addEventListener("refresh", () => pollRun(true));
addEventListener("focus", () => pollRun(false));
addEventListener("outage", ({ detail }) =>
  waitWithMessage(`${detail.status} ${detail.message}`, () => outageMessage(detail), true),
);
addEventListener("keydown", (event) => {
  const field = event.target.closest("input, textarea, select");
  if (event.key === "Escape") return field?.blur();
  if (event.target.closest("dialog")) return;
  if (field || event.ctrlKey || event.metaKey || event.altKey || !session.latest) return;
  if (!Object.hasOwn(SHORTCUTS, event.key)) return;
  event.preventDefault();
  SHORTCUTS[event.key]();
});
// A canvas is not drawn again when its font arrives, so the font comes first.
document.fonts.load("1em Inter").finally(() => pollRun(true));
