// An account's panel: why it has its score, the verdict, its transfers, and its rank over past runs.

import { statusBadge, toCase } from "../cases/requests.js";
import { h } from "../core/dom.js";
import { capitalise, countOf, formatBrief, formatCount, formatMoney, formatScore } from "../core/format.js";
import { link, rootOf, toAccount, toFinding, toTable } from "../core/route.js";
import { session } from "../core/session.js";
import {
  accountBadges,
  accountKey,
  accountName,
  findingBadges,
  scoreDot,
  tagBadges,
  userText,
} from "../widgets/badges.js";
import { accountActions } from "./actions.js";
import { rankChart, timeline } from "./charts.js";
import { backLink, figures, foldedList, section, transferList } from "./parts.js";
import { serviceSection, verdictSection } from "./verdict.js";

/** What the user reads for each module that has a share of the score. */
const MODULE_TITLES = {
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
  const [chart, listed] = [timeline(account, account.account), account.transfers.length];
  const all = account.sent.transfers + account.received.transfers - account.unusable;
  const isMixed = account.mixed_currencies.length > 0;
  const flow = (title, direction, one, { total, transfers, accounts }) => [
    title,
    isMixed ? formatBrief(total) : formatMoney({ amount: total }),
    link(
      toTable({ direction }),
      { "data-focus": direction },
      [countOf(transfers, "transfer"), countOf(accounts, one)]
        .map((part) => part.replace(" ", "\u00a0"))
        .join(", "),
    ),
  ];
  function ends({ source, target }) {
    const [way, other] = source === account.account ? ["To", target] : ["From", source];
    return [h("span", { class: "quiet" }, way), link(toAccount(other), {}, accountName(other))];
  }
  return [
    heading(account, view, run),
    section("Why it has this score", null, reasonList(account, run), sharesTable(account)),
    section(
      "Transfers",
      listed < all && `${formatCount(listed)} of ${formatCount(all)} drawn, largest first`,
      figures(flow("Received", "in", "payer", account.received), flow("Sent", "out", "payee", account.sent)),
      isMixed &&
        h(
          "p",
          { class: "notice" },
          `The amounts mix ${account.mixed_currencies.join(" and ")}, unconverted.`,
        ),
      account.unusable > 0 &&
        h(
          "p",
          { class: "quiet" },
          `Left out because the amount is unusable: ${countOf(account.unusable, "transfer")}.`,
        ),
      chart ?? (listed > 0 && h("p", { class: "quiet" }, "They have no times to draw.")),
    ),
    verdictSection("account", { key: account.account }, account),
    serviceSection(account),
    account.findings.length > 0 &&
      section("Findings", null, foldedList(account.findings, findingLink, { class: "members" })),
    account.cases.length > 0 &&
      section("Cases", null, foldedList(account.cases, caseLink, { class: "members" })),
    section("Rank over past runs", null, rankChart(account.ranks, run.accounts)),
    listed > 0 &&
      section(
        "Largest transfers",
        chart && account.time_unit === "seconds" && "UTC",
        transferList(account, ends),
      ),
  ];
}

function heading(account, view, run) {
  const isRoot = rootOf(view)?.kind === "account" && view.account === account.account;
  return h(
    "header",
    {},
    !isRoot && h("nav", {}, backLink(view), link(toAccount(account.account), {}, "Centre on it")),
    h("h2", {}, accountName(account.account)),
    (account.name || account.tags.length > 0 || account.is_service) &&
      h(
        "div",
        { class: "tags" },
        accountKey(account.account),
        accountBadges({ is_service: account.is_service }),
        tagBadges(account.tags),
      ),
    account.properties.length > 0 &&
      h(
        "dl",
        { class: "properties" },
        account.properties.map((each) => [h("dt", {}, each.name), h("dd", {}, each.value)]),
      ),
    account.rank !== null &&
      figures(
        [
          "Rank",
          [formatCount(account.rank), h("span", { class: "quiet" }, ` of ${formatCount(run.accounts)}`)],
        ],
        ["Score", h("span", { class: "score" }, formatScore(account.score), scoreDot(account.colour))],
      ),
    accountActions(account.account),
  );
}

function reasonList(account, run) {
  if (account.rank === null && run.writeTop)
    return h(
      "p",
      { class: "quiet" },
      `It has no stored score. The latest run stored only the first ${formatCount(run.writeTop)} of its ` +
        `${formatCount(run.accounts)} accounts, and those in findings. ` +
        "This one ranks lower, or had no usable transfer.",
    );
  if (account.rank === null)
    return h("p", { class: "quiet" }, "It has no score: the latest run saw no usable transfer of it.");
  if (!account.reasons.length) return h("p", { class: "quiet" }, "Nothing about it stands out.");
  return h(
    "ul",
    { class: "reasons" },
    account.reasons.map((reason) => h("li", {}, capitalise(reason))),
  );
}

/** A table of each module's share of the score, largest first. */
function sharesTable(account) {
  if (!account.score) return null;
  function row([module, share]) {
    const part = share / account.score;
    const bar = h("span", { style: { width: `${100 * Math.max(0, Math.min(part, 1))}%` } });
    // A share that would round to 0% is not shown as nothing.
    const percent = part > 0 && part < 0.005 ? "<1%" : `${Math.round(100 * part)}%`;
    return h(
      "tr",
      { title: `${module}: ${formatScore(share)}` },
      h("th", { scope: "row" }, MODULE_TITLES[module] ?? capitalise(module)),
      h("td", {}, bar),
      h("td", {}, percent),
    );
  }
  return h(
    "table",
    { class: "shares" },
    h("caption", {}, "Share of the score"),
    Object.entries(account.shares).map(row),
  );
}

const caseLink = ({ number, title, status }) =>
  link(toCase(number), { class: "member" }, userText(`${number}. ${title}`), statusBadge(status));

function findingLink(each) {
  return link(
    toFinding(each.id),
    { class: "member" },
    h("span", {}, each.title),
    each.role && h("span", { class: "role" }, `as ${each.role}`),
    findingBadges(each),
  );
}
