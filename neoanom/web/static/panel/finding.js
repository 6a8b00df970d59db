// A finding's panel: the evidence, the verdict, and its accounts and transfers.

import { h } from "../dom.js";
import { amount, capital, duration, money, score, whole } from "../format.js";
import { badge, dot, name } from "../marks.js";
import { link, toBetween, toFinding, toFocus } from "../route.js";
import { timeline } from "./charts.js";
import { figures, folded, section, transferList } from "./parts.js";
import { verdictSection } from "./verdict.js";

const STRENGTHS = ["weak", "moderate", "strong", "very strong"];

export function findingPanel(finding) {
  const line = timeline(finding);
  const ends = ({ source, target }) => link(toBetween(source, target), {}, name(source), h("span", { class: "quiet" }, "→"), name(target));
  const more = finding.is_cut ? "+" : "";
  const allListed = finding.transfers.length === finding.count;
  const listed = (some, all) => (some.length < all ? `the ${whole(some.length)} largest of ${whole(all)}` : "along the flow");
  const outside = finding.outside_transfers;
  return [
    h(
      "header",
      {},
      h("h2", {}, finding.rank === null ? "Earlier finding" : `Finding ${whole(finding.rank)}`),
      finding.rank === null && h("p", { class: "quiet" }, "The latest run did not make it. This is how it stood at its verdict."),
      figures(
        ["Amount", h("span", { title: money(finding, amount) }, money(finding)), "each unit counted once"],
        ...(finding.priority === null ? [] : [["Priority", String(Math.round(finding.priority)), "of 100"]]),
      ),
      figures(
        ["Accounts", whole(finding.size)],
        ["Transfers", whole(finding.count) + more],
        ...(finding.last > finding.first ? [["Within", duration(finding)]] : []),
      ),
    ),
    section(
      "Why it stands out",
      strength(finding.strength),
      h(
        "ul",
        { class: "reasons" },
        finding.evidence.map((phrase) => h("li", {}, capital(phrase))),
        h("li", {}, finding.chance_in_words),
      ),
    ),
    line && section("Time line", timelineNote(finding, allListed), line),
    finding.judged_parts.length > 0 &&
      section(
        "Verdicts on parts of it",
        "they do not cover the rest",
        folded(finding.judged_parts, (part) => link(toFinding(part.id), { class: "member" }, part.title, badge(part.status)), { class: "members" }),
      ),
    verdictSection("finding", { id: finding.id, structure: finding.structure }, finding),
    section(
      "Accounts",
      finding.accounts.length < finding.size ? `the ${whole(finding.accounts.length)} with the most money` : "in the order of the flow",
      finding.is_layered && finding.roles.length > 0 && h("p", { class: "quiet" }, finding.roles.join(", ")),
      folded(finding.accounts, member, { class: "members" }),
    ),
    section("Transfers", listed(finding.transfers, finding.count), transferList(finding, ends)),
    outside.length > 0 &&
      section(
        "Outside transfers",
        listed(outside, finding.outside_count),
        h("p", { class: "quiet" }, "Where the money came from and went to. The accounts outside the scheme are not accused."),
        transferList({ ...finding, transfers: outside }, ends),
      ),
  ];
}

function timelineNote(finding, allListed) {
  const notes = [!allListed && `the ${whole(finding.transfers.length)} largest`, finding.time_unit === "seconds" && "UTC"];
  return notes.filter(Boolean).join(", ");
}

function strength(word) {
  const bars = STRENGTHS.map((_, step) => h("i", { class: step <= STRENGTHS.indexOf(word) && "on" }));
  return [`${word} evidence`, h("span", { class: "meter" }, bars)];
}

function member(each) {
  const attributes = { class: "member", "data-focus": each.account };
  const standing = h("span", { class: "score" }, score(each.score), dot(each.colour));
  return link(toFocus(each.account), attributes, name(each.account), each.role && h("span", { class: "role" }, each.role), badge(each.status), standing);
}
