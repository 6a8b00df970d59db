// The right column of the page. It shows the selected account or arrow, or else the finding or account that
// the graph starts from.

import { getCached, getFinding } from "../core/api.js";
import { h } from "../core/dom.js";
import { rootOf, subjectOf } from "../core/route.js";
import { errorMessage, Pane } from "../widgets/pane.js";
import { accountPanel } from "./account.js";
import { betweenPanel } from "./between.js";
import { findingPanel } from "./finding.js";

const pane = new Pane("panel");
/** For each kind of subject: how to load it by its id, and how to draw what was loaded. */
const PANELS = {
  account: { load: (key) => getCached("account", { key }), draw: accountPanel },
  finding: { load: getFinding, draw: findingPanel },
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
  const { load, draw } = PANELS[subject.kind];
  // If what the graph starts from is not found, the middle column says so, and the panel stays empty.
  const failed = (error) => (view.focus !== null || error.status !== 404 ? errorMessage(error) : null);
  pane.show(
    [subject, rootOf(view)],
    () => load(subject.id),
    (loaded) => draw(loaded, view),
    failed,
  );
}
