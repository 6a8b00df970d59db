// The panel's sections for a verdict on an account or a finding, and for marking a known service.

import { h } from "../core/dom.js";
import { decisionForm } from "./decision.js";
import { section } from "./parts.js";

/** `subject` is "account" or "finding", and `identity` is what tells the server which. */
export function verdictSection(subject, identity, { status, history, changes = [] }) {
  const warning =
    status === "reopened" ? "Reopened: it has changed since it was cleared." : "Changed since the verdict.";
  return section(
    `Verdict on this ${subject}`,
    status === "open" && "none yet",
    changes.length > 0 &&
      h(
        "div",
        { class: "notice" },
        h("strong", {}, warning),
        changes.map((each) => h("div", {}, each)),
      ),
    decisionForm({
      path: `${subject}/verdict`,
      identity,
      history,
      field: {
        id: "note",
        rows: 2,
        placeholder: "Note: what you checked, and what you found",
        "aria-label": "Note",
      },
      choices: [
        ["suspicious", "Mark suspicious", "primary"],
        ["cleared", "Mark cleared"],
        status !== "open" && ["withdrawn", "Withdraw", "plain"],
      ],
    }),
  );
}

export function serviceSection({ account, is_service: isService, service_history: history }) {
  return section(
    "Known service",
    !isService && "not marked",
    h(
      "p",
      { class: "quiet" },
      "Traces end at a service, such as an exchange, and findings do not accuse it.",
    ),
    decisionForm({
      path: "account/service",
      identity: { key: account },
      history,
      field: { id: "service-reason", rows: 1, placeholder: "How you know", "aria-label": "How you know" },
      choices: [isService ? ["withdrawn", "Remove the mark"] : ["service", "Mark as known service"]],
    }),
  );
}
