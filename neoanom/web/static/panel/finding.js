// A finding's panel: the evidence, the verdict, and its accounts and transfers.

import { h } from "../core/dom.js";
import {
  capitalise,
  formatAmount,
  formatCount,
  formatDuration,
  formatMoney,
  formatScore,
} from "../core/format.js";
import { link, toBetween, toFinding, toFocus, toTable } from "../core/route.js";
import { accountName, badge, scoreDot, tagBadges } from "../widgets/badges.js";
import { findingActions } from "./actions.js";
import { timeline } from "./charts.js";
import { figures, foldedList, section, transferList } from "./parts.js";
import { sharedSection } from "./shared.js";
import { verdictSection } from "./verdict.js";

/** The server's words for the strength of evidence, weakest first. Each lights one more bar of the meter. */
const STRENGTHS = ["weak", "moderate", "strong", "very strong"];

export function findingPanel(finding) {
  const chart = timeline(finding);
  const ends = ({ source, target }) =>
    link(
      toBetween(source, target),
      {},
      accountName(source),
      h("span", { class: "quiet" }, "→"),
      accountName(target),
    );
  const more = finding.is_cut ? "+" : "";
  const allListed = finding.transfers.length === finding.count;
  const listed = (some, all) =>
    some.length < all ? `the ${formatCount(some.length)} largest of ${formatCount(all)}` : "along the flow";
  const outside = finding.outside_transfers;
  // Of a finding that the first release dropped, only the kind and the accounts are known.
  const isWhole = finding.strength !== null;
  const services = finding.accounts.filter((each) => each.is_service);
  const members = finding.accounts.filter((each) => !each.is_service);
  return [
    h(
      "header",
      {},
      h("h2", {}, finding.rank === null ? "Earlier finding" : `Finding ${formatCount(finding.rank)}`),
      finding.rank === null && h("p", { class: "quiet" }, droppedNote(finding, isWhole)),
      isWhole &&
        figures(
          [
            "Amount",
            h("span", { title: formatMoney(finding, formatAmount) }, formatMoney(finding)),
            "each unit counted once",
          ],
          ...(finding.priority === null
            ? []
            : [["Priority", String(Math.round(finding.priority)), "of 100"]]),
        ),
      figures(
        ["Accounts", formatCount(finding.size)],
        ...(isWhole ? [["Transfers", link(toTable(), {}, formatCount(finding.count) + more)]] : []),
        ...(finding.last > finding.first ? [["Within", formatDuration(finding)]] : []),
      ),
      isWhole && findingActions(finding),
    ),
    isWhole &&
      section(
        "Why it stands out",
        strengthMeter(finding.strength),
        h(
          "ul",
          { class: "reasons" },
          finding.evidence.map((phrase) => h("li", {}, capitalise(phrase))),
          h("li", {}, finding.chance_in_words),
        ),
      ),
    sharedSection("finding/shared", { id: finding.id }),
    chart && section("Time line", timelineNote(finding, allListed), chart),
    finding.judged_parts.length > 0 &&
      section(
        "Verdicts on parts of it",
        "they do not cover the rest",
        foldedList(
          finding.judged_parts,
          (part) => link(toFinding(part.id), { class: "member" }, part.title, badge(part.status)),
          { class: "members" },
        ),
      ),
    verdictSection("finding", { id: finding.id, structure: finding.structure }, finding),
    section(
      "Accounts",
      finding.accounts.length < finding.size
        ? `the ${formatCount(finding.accounts.length)} with the most money`
        : "in the order of the flow",
      finding.is_layered && finding.roles.length > 0 && h("p", { class: "quiet" }, finding.roles.join(", ")),
      foldedList(members, memberLink, { class: "members" }),
    ),
    services.length > 0 &&
      section(
        "Known services",
        "not accused",
        foldedList(services, memberLink, { class: "members services" }),
      ),
    isWhole && section("Transfers", listed(finding.transfers, finding.count), transferList(finding, ends)),
    outside.length > 0 &&
      section(
        "Outside transfers",
        listed(outside, finding.outside_count),
        h(
          "p",
          { class: "quiet" },
          "Where the money came from and went to. The accounts outside the scheme are not accused.",
        ),
        transferList({ ...finding, transfers: outside }, ends),
      ),
  ];
}

function droppedNote(finding, isWhole) {
  const when = finding.last_run === null ? "stood at its verdict" : `last stood, in run ${finding.last_run}`;
  const kept = isWhole ? "" : " Only its kind and its accounts were kept.";
  return `The latest run does not have it. This is how it ${when}.${kept}`;
}

function timelineNote(finding, allListed) {
  const notes = [
    !allListed && `the ${formatCount(finding.transfers.length)} largest`,
    finding.time_unit === "seconds" && "UTC",
  ];
  return notes.filter(Boolean).join(", ");
}

function strengthMeter(word) {
  const bars = STRENGTHS.map((_, step) => h("i", { class: step <= STRENGTHS.indexOf(word) && "on" }));
  return [`${word} evidence`, h("span", { class: "meter" }, bars)];
}

function memberLink(each) {
  const attributes = { class: "member", "data-focus": each.account };
  const scoreAndDot = h("span", { class: "score" }, formatScore(each.score), scoreDot(each.colour));
  return link(
    toFocus(each.account),
    attributes,
    accountName(each.account),
    each.role && h("span", { class: "role" }, each.role),
    tagBadges(each.tags.slice(0, 1)),
    badge(each.status),
    !each.is_service && scoreAndDot,
  );
}
