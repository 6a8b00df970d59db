// The badges, score dots and names that stand for accounts and findings. None relies on colour alone.

import { h } from "../core/dom.js";

const STATUSES = {
  suspicious: "◆ Suspicious",
  cleared: "✓ Cleared",
  reopened: "↻ Reopened",
  withdrawn: "Withdrawn",
};

/** The badge of a verdict, or false for a status that has none. */
export const badge = (status) =>
  status in STATUSES && h("span", { class: `badge ${status}` }, STATUSES[status]);

export const scoreDot = (colour) => h("span", { class: "dot", style: { background: colour } });

/** An account's key, isolated in <bdi> so that a right-to-left name cannot reorder the text around it. */
export const accountName = (key) => h("bdi", { class: "name", title: key }, key);

export function findingBadges(finding) {
  return [
    badge(finding.status),
    finding.is_new && finding.status === "open" && h("span", { class: "badge new" }, "New"),
    finding.strength === "weak" &&
      finding.status === "open" &&
      h("span", { class: "badge" }, "May be chance"),
    finding.rank === null && h("span", { class: "badge" }, "No longer found"),
  ];
}
