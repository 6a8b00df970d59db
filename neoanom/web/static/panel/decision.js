// The form with which a user decides something about an account or a finding, with the earlier decisions.
//
// The server is told how many decisions the user has seen. If somebody has decided meanwhile, it refuses, and
// the form shows what they decided. The user can then let that stand, or decide again knowingly.

import { send } from "../core/api.js";
import { announce, h, setChildren } from "../core/dom.js";
import { formatIsoTime } from "../core/format.js";
import { refresh, session } from "../core/session.js";
import { badge } from "../widgets/badges.js";

/** Notes that are not saved yet, kept so that neither a conflict nor a look elsewhere loses them. */
const drafts = new Map();

/**
 * The elements of the form. A decision is sent to the route `path`, with the fields of `identity`, whose
 * `key` or `id` names the subject. `history` has the earlier decisions, newest first. `field` has the
 * attributes of the note's text area. Each of `choices` is [verdict, its button's title, its class].
 */
export function decisionForm({ path, identity, history, field, choices }) {
  const draft = JSON.stringify([path, identity.key ?? identity.id]);
  const [latest, ...earlier] = history;
  const note = h("textarea", {
    ...field,
    maxlength: session.latest.longest_note,
    "data-focus": field.id,
    oninput: () => drafts.set(draft, note.value),
  });
  note.value = drafts.get(draft) ?? "";
  const problem = h("div", { class: "outcome", role: "alert" });
  let saving = false;

  async function decide(verdict, title, seen) {
    if (saving) return;
    saving = true;
    try {
      await send("PUT", path, { ...identity, verdict, note: note.value.trim(), seen });
    } catch (error) {
      saving = false;
      const again = () => decide(verdict, title, error.body.history.length);
      setChildren(problem, error.body.history ? conflict(error.body.history, title, again) : failure(error));
      return problem.scrollIntoView({ block: "nearest" });
    }
    drafts.delete(draft);
    announce(`Saved: ${verdict}.`);
    refresh();
  }

  function conflict(present, title, decideAgain) {
    return h(
      "div",
      { class: "notice conflict" },
      h("strong", {}, "Not saved: the decision has changed since you opened this."),
      present.slice(0, Math.max(0, present.length - history.length)).map(decisionEntry),
      h(
        "div",
        { class: "choices" },
        h("button", { onclick: refresh }, "Let it stand"),
        // The button can appear under the pointer, and the second half of a double click must not press it.
        h("button", { onclick: ({ detail }) => detail < 2 && decideAgain() }, `${title} anyway`),
      ),
    );
  }

  const button = ([verdict, title, kind]) =>
    h(
      "button",
      {
        class: kind,
        "data-focus": `${path} ${verdict}`,
        onclick: () => decide(verdict, title, history.length),
      },
      title,
    );
  return [
    latest && decisionEntry(latest),
    earlier.length > 0 &&
      h("details", {}, h("summary", {}, `Earlier (${earlier.length})`), earlier.map(decisionEntry)),
    note,
    h("div", { class: "choices" }, choices.filter(Boolean).map(button)),
    problem,
  ];
}

/** Status 409 means that a new run has changed the subject. */
function failure(error) {
  const show =
    error.status === 409 && h("button", { class: "plain", onclick: refresh }, "Show it as it is now");
  return [h("p", { class: "problem" }, `Not saved. ${error.message}`), show];
}

function decisionEntry({ verdict, note, at, by }) {
  return h(
    "div",
    { class: "decision" },
    badge(verdict),
    by !== null && h("bdi", { class: "author" }, by),
    h("time", { class: "quiet" }, formatIsoTime(at)),
    note && h("p", {}, note),
  );
}
