// The right column of the page. It shows the selected account or arrow, or else the finding or account that
// the graph starts from.

import { getCached, getFinding } from "../core/api.js";
import { h } from "../core/dom.js";
import { errorMessage, Pane } from "../widgets/pane.js";
import { accountPanel } from "./account.js";
import { betweenPanel } from "./between.js";
import { findingPanel } from "./finding.js";

const pane = new Pane("panel");

export function showPanel(view) {
  if (view.from !== null && view.to !== null) {
    const ends = { source: view.from, target: view.to };
    return pane.show(
      [ends, view.finding, view.account],
      () => getCached("between", ends),
      (listed) => betweenPanel(listed, view),
    );
  }
  const key = view.focus ?? (view.finding === null ? view.account : null);
  // If what the graph starts from is not found, the middle column says so, and the panel stays empty.
  const failed = (error) => (view.focus !== null || error.status !== 404 ? errorMessage(error) : null);
  const subject = [key, view.finding, view.account];
  if (key !== null)
    pane.show(
      subject,
      () => getCached("account", { key }),
      (account) => accountPanel(account, view),
      failed,
    );
  else if (view.finding !== null) pane.show(subject, () => getFinding(view.finding), findingPanel, failed);
  else
    pane.show(
      null,
      async () => null,
      () => h("div"),
    );
}
