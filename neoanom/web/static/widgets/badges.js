// The badges, score dots and names that stand for accounts and findings. None relies on colour alone.

import { h } from "../core/dom.js";
import { countOf } from "../core/format.js";
import { hasName, nameAndKey, nameOf } from "../core/names.js";
import { themed } from "../core/theme.js";

const STATUSES = {
  suspicious: "◆ Suspicious",
  cleared: "✓ Cleared",
  reopened: "↻ Reopened",
  withdrawn: "Withdrawn",
  service: "⬡ Known service",
};

/** The badge of a verdict, or false for a status that has none. */
export const badge = (status) =>
  status in STATUSES && h("span", { class: `badge ${status}` }, STATUSES[status]);

export const scoreDot = (colour) => h("span", { class: "dot", style: { background: themed(colour) } });

/** A user's text, isolated in <bdi> so that right-to-left letters cannot reorder the text around it. */
export const userText = (text, title = text) => h("bdi", { class: "name", title }, text);

/** An account's name, or its key if it has none. */
export const accountName = (key) => userText(nameOf(key), nameAndKey(key));

/** The key of an account that has a name, to show beside that name. */
export const accountKey = (key) => hasName(key) && h("bdi", { class: "account-key", title: key }, key);

export const tagBadges = (tags) => tags.map((tag) => h("bdi", { class: "tag", title: tag }, tag));

/** An account's verdict, and its mark as a known service. */
export const accountBadges = (account) => [account.is_service && badge("service"), badge(account.status)];

export function findingBadges(finding) {
  return [
    badge(finding.status),
    finding.is_new && finding.status === "open" && h("span", { class: "badge new" }, "New"),
    finding.strength === "weak" &&
      finding.status === "open" &&
      h("span", { class: "badge" }, "May be chance"),
    finding.services > 0 && h("span", { class: "badge service" }, countOf(finding.services, "known service")),
    finding.rank === null && h("span", { class: "badge" }, "No longer found"),
  ];
}
