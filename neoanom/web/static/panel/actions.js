// The row of buttons with which an account or a finding is traced, or added to a case.

import { addToCaseButton } from "../cases/adding.js";
import { h } from "../core/dom.js";
import { nameOf } from "../core/names.js";
import { link } from "../core/route.js";
import { toTraceOfAccount, toTraceOfFinding } from "../trace/requests.js";

export const accountActions = (key) =>
  actions((backward) => toTraceOfAccount(key, backward), "its money", { kind: "account", key }, nameOf(key));

export function findingActions(finding) {
  const item = { kind: "finding", id: finding.id, structure: finding.structure };
  return actions(
    (backward) => toTraceOfFinding(finding, backward),
    "its sources’ money",
    item,
    finding.title,
  );
}

function actions(toTrace, money, item, title) {
  return h(
    "div",
    { class: "choices actions" },
    link(toTrace(false), { class: "button", title: `Where did ${money} go?` }, "Trace forwards"),
    link(toTrace(true), { class: "button", title: `Where did ${money} come from?` }, "Trace backwards"),
    addToCaseButton(item, title),
  );
}
