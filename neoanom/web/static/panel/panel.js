// The right column of the page. It shows the selected account or arrow, or else what the graph
// starts from.

import { casePanel } from "../cases/panel.js";
import { getCase } from "../cases/requests.js";
import { getCached, getFinding } from "../core/api.js";
import { h } from "../core/dom.js";
import { rootOf, subjectOf } from "../core/route.js";
import { session } from "../core/session.js";
import { loadAccountInTrace, profilePanel, tracePanel } from "../trace/panel.js";
import { getTrace } from "../trace/requests.js";
import { errorMessage, Pane } from "../widgets/pane.js";
import { accountPanel } from "./account.js";
import { betweenPanel } from "./between.js";
import { findingPanel } from "./finding.js";
import { backLink } from "./parts.js";

const pane = new Pane("panel");
/** For each kind of subject: how to load it by its id and the view, and how to draw what was loaded. */
const PANELS = {
  account: { load: (key) => getCached("account", { key }), draw: accountPanel },
  finding: { load: getFinding, draw: findingPanel },
  trace: { load: (_, view) => getTrace(view), draw: tracePanel },
  traced: { load: loadAccountInTrace, draw: profilePanel },
  case: { load: getCase, draw: casePanel },
  unscored: { load: (key) => getCached("account/profile", { key }), draw: profilePanel },
};

export function showPanel(view) {
  if (view.from !== null && view.to !== null) {
    const ends = { source: view.from, target: view.to };
    return pane.show(
      [ends, rootOf(view)],
      () => getCached("between", ends),
      (listed) => betweenPanel(listed, view),
    );
  }
  const subject = subjectOf(view);
  if (!subject)
    return pane.show(
      null,
      async () => null,
      () => h("div"),
    );
  const { load, draw } =
    PANELS[subject.kind === "account" && !session.latest.run ? "unscored" : subject.kind];
  // If what the graph starts from is not found, the middle column says so, and the panel stays empty.
  const failed = (error) => {
    if (view.focus !== null) return [h("header", {}, backLink(view)), errorMessage(error)];
    return error.status === 404 ? null : errorMessage(error);
  };
  pane.show(
    [subject, rootOf(view), view.item],
    () => load(subject.id, view),
    (loaded) => draw(loaded, view),
    failed,
  );
}
