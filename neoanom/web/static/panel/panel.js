// The panel on the right: the account or the arrow in focus, or else whatever the graph starts from.

import { findingOnce, once } from "../api.js";
import { h } from "../dom.js";
import { complaint, Pane } from "../pane.js";
import { accountPanel } from "./account.js";
import { betweenPanel } from "./between.js";
import { findingPanel } from "./finding.js";

const pane = new Pane("panel");

export function showPanel(view) {
  if (view.from !== null && view.to !== null) {
    const ends = { source: view.from, target: view.to };
    return pane.show([ends, view.finding, view.account], () => once("between", ends), (listed) => betweenPanel(listed, view));
  }
  const key = view.focus ?? (view.finding === null ? view.account : null);
  // If the graph's own subject cannot be read, the middle of the page says so.
  const failed = (error) => (view.focus !== null || error.status !== 404 ? complaint(error) : null);
  const subject = [key, view.finding, view.account];
  if (key !== null) pane.show(subject, () => once("account", { key }), (account) => accountPanel(account, view), failed);
  else if (view.finding !== null) pane.show(subject, () => findingOnce(view.finding), findingPanel, failed);
  else pane.show(null, async () => null, () => h("div"));
}
