// The panel's form for giving, changing or withdrawing a verdict, with the earlier decisions.

import { send } from "../core/api.js";
import { announce, h } from "../core/dom.js";
import { formatIsoTime } from "../core/format.js";
import { refresh, session } from "../core/session.js";
import { badge } from "../widgets/badges.js";
import { section } from "./parts.js";

/** Notes that are not saved yet, kept so that looking at another account does not lose them. */
const drafts = new Map();

/** `subject` is "account" or "finding", and `identity` is what tells the server which. */
export function verdictSection(subject, identity, { status, history, changes = [] }) {
  const draft = JSON.stringify([subject, identity]);
  const [latest, ...earlier] = history;
  const note = h("textarea", {
    id: "note",
    rows: 2,
    maxlength: session.latest.longest_note,
    placeholder: "Note: what you checked, and what you found",
    "aria-label": "Note",
    "data-focus": "note",
    oninput: () => drafts.set(draft, note.value),
  });
  note.value = drafts.get(draft) ?? "";
  const problem = h("p", { class: "problem", role: "alert" });
  let saving = false;

  async function decide(verdict) {
    if (saving) return;
    saving = true;
    try {
      await send("PUT", `${subject}/verdict`, { ...identity, verdict, note: note.value.trim() });
    } catch (error) {
      saving = false;
      problem.textContent = `Not saved. ${error.message}`;
      return;
    }
    drafts.delete(draft);
    announce(`Saved: ${verdict}.`);
    refresh();
  }

  const choice = (verdict, title, kind) =>
    h("button", { class: kind, "data-focus": verdict, onclick: () => decide(verdict) }, title);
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
    latest && decisionEntry(latest),
    earlier.length > 0 &&
      h("details", {}, h("summary", {}, `Earlier (${earlier.length})`), earlier.map(decisionEntry)),
    note,
    h(
      "div",
      { class: "choices" },
      choice("suspicious", "Mark suspicious", "primary"),
      choice("cleared", "Mark cleared"),
      status !== "open" && choice("withdrawn", "Withdraw", "plain"),
    ),
    problem,
  );
}

function decisionEntry({ verdict, note, at }) {
  return h(
    "div",
    { class: "decision" },
    badge(verdict),
    h("time", { class: "quiet" }, formatIsoTime(at)),
    note && h("p", {}, note),
  );
}
