// An account's panel: why it has its score, the verdict, its transfers, and its rank over past runs.

import { h } from "../dom.js";
import { brief, capital, counted, score, whole } from "../format.js";
import { dot, findingBadges, name } from "../marks.js";
import { link, toAccount, toFinding } from "../route.js";
import { session } from "../session.js";
import { rankChart, timeline } from "./charts.js";
import { backLink, figures, folded, section, transferList } from "./parts.js";
import { verdictSection } from "./verdict.js";

const MODULES = {
  findings: "Part of a structure",
  schemes: "Part of a scheme",
  amounts: "Unusual amounts",
  activity: "Activity",
  basic: "Transfer sizes",
  community: "Its community",
  paths: "Heavy paths",
  netemd: "Local pattern",
  localisation: "Tight-knit group",
  forest: "Trained model",
};

export function accountPanel(account, view) {
  const { run } = session.latest;
  const [line, listed] = [timeline(account, account.account), account.transfers.length];
  const all = account.sent.transfers + account.received.transfers - account.unusable;
  const flow = (title, { total, transfers, accounts }) => [
    title,
    brief(total),
    [counted(transfers, "transfer"), counted(accounts, "account")].map((part) => part.replace(" ", "\u00a0")).join(", "),
  ];
  function ends({ source, target }) {
    const [way, other] = source === account.account ? ["To", target] : ["From", source];
    return [h("span", { class: "quiet" }, way), link(toAccount(other), {}, name(other))];
  }
  return [
    heading(account, view, run),
    section("Why it has this score", null, reasons(account), shares(account)),
    section(
      "Transfers",
      listed < all && `${whole(listed)} of ${whole(all)} drawn, largest first`,
      figures(flow("Received", account.received), flow("Sent", account.sent)),
      account.mixed_currencies.length > 0 && h("p", { class: "notice" }, `The amounts mix ${account.mixed_currencies.join(" and ")}, unconverted.`),
      account.unusable > 0 && h("p", { class: "quiet" }, `Left out for want of a usable amount: ${counted(account.unusable, "transfer")}.`),
      line ?? (listed > 0 && h("p", { class: "quiet" }, "They have no times to draw.")),
    ),
    verdictSection("account", { key: account.account }, account),
    account.findings.length > 0 && section("Findings", null, folded(account.findings, finding, { class: "members" })),
    section("Rank over past runs", null, rankChart(account.ranks, run.accounts)),
    listed > 0 && section("Largest transfers", line && account.time_unit === "seconds" && "UTC", transferList(account, ends)),
  ];
}

function heading(account, view, run) {
  const isRoot = view.finding === null && view.account === account.account;
  return h(
    "header",
    {},
    !isRoot && h("nav", {}, backLink(view), link(toAccount(account.account), {}, "Centre on it")),
    h("h2", {}, name(account.account)),
    account.properties.length > 0 &&
      h("dl", { class: "properties" }, account.properties.map((each) => [h("dt", {}, each.name), h("dd", {}, each.value)])),
    account.rank !== null &&
      figures(
        ["Rank", [whole(account.rank), h("span", { class: "quiet" }, ` of ${whole(run.accounts)}`)]],
        ["Score", h("span", { class: "score" }, score(account.score), dot(account.colour))],
      ),
  );
}

function reasons(account) {
  if (account.rank === null) return h("p", { class: "quiet" }, "It has no score: the latest run saw no usable transfer of it.");
  if (!account.reasons.length) return h("p", { class: "quiet" }, "Nothing about it stands out.");
  return h("ul", { class: "reasons" }, account.reasons.map((reason) => h("li", {}, capital(reason))));
}

/** Each module's part of the score, largest first. */
function shares(account) {
  if (!account.score) return null;
  function row([module, share]) {
    const part = share / account.score;
    const bar = h("span", { style: { width: `${100 * Math.max(0, Math.min(part, 1))}%` } });
    const percent = part > 0 && part < 0.005 ? "<1%" : `${Math.round(100 * part)}%`;
    return h("tr", { title: `${module}: ${score(share)}` }, h("th", { scope: "row" }, MODULES[module] ?? capital(module)), h("td", {}, bar), h("td", {}, percent));
  }
  return h("table", { class: "shares" }, h("caption", {}, "Share of the score"), Object.entries(account.shares).map(row));
}

function finding(each) {
  return link(toFinding(each.id), { class: "member" }, h("span", {}, each.title), each.role && h("span", { class: "role" }, `as ${each.role}`), findingBadges(each));
}
