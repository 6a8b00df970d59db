// A case's panel: its money, its status and assignee, what it holds, its notes and its history.

import { send } from "../core/api.js";
import { announce, h, setChildren } from "../core/dom.js";
import {
  capitalise,
  countOf,
  formatAmount,
  formatCount,
  formatIsoTime,
  formatMoney,
  formatPeriod,
} from "../core/format.js";
import { link, toAccount, toFinding, toFocus, toTable } from "../core/route.js";
import { refresh, session } from "../core/session.js";
import { figures, foldedList, section } from "../panel/parts.js";
import { toTrace } from "../trace/requests.js";
import { userText } from "../widgets/badges.js";
import { options } from "../widgets/fields.js";
import { personField, STATUSES } from "./requests.js";
import { drawnItem } from "./stage.js";

/** For each kind of item, the changes to the view that show the same thing as it is now. */
const ORIGINALS = { finding: toFinding, account: toAccount, trace: toTrace };
/** What has been typed and not saved, by the case's number, so that redrawing the panel does not lose it. */
const drafts = new Map();

export function casePanel(held, view) {
  if (!drafts.has(held.number)) drafts.set(held.number, { note: "", fields: {} });
  const draft = drafts.get(held.number);
  const total = (each) => h("div", { title: formatMoney(each, formatAmount) }, formatMoney(each));
  return [
    h(
      "header",
      {},
      h("h2", {}, `Case ${held.number}`),
      held.count > 0 &&
        figures(
          ["Amount", held.totals.map(total), "each unit counted once"],
          ["Transfers", link(toTable(), {}, formatCount(held.count)), formatPeriod(held)],
        ),
      fieldsForm(held, draft),
    ),
    held.items.length > 0 && section("Findings, traces and accounts", null, itemList(held, view)),
    section("Notes", null, held.notes.map(noteEntry), noteForm(held, draft)),
    section("History", "newest first", foldedList(held.history, historyEntry, { class: "history" })),
  ];
}

/** Make a function that sends one change at a time. It shows the case anew, or in `outcome` why it failed. */
function changer(outcome) {
  let saving = false;
  return async (method, path, body, { saved, conflict } = {}) => {
    if (saving) return;
    saving = true;
    try {
      await send(method, path, body);
    } catch (error) {
      saving = false;
      const isConflict = conflict && error.status === 409;
      return setChildren(
        outcome,
        isConflict ? conflict(error) : h("p", { class: "problem" }, `Not saved. ${error.message}`),
      );
    }
    saved?.();
    announce("Saved.");
    refresh();
  };
}

/** Only the fields that the user has changed are sent, so saving again after a conflict overrides no others. */
function fieldsForm(held, draft) {
  const outcome = h("div", { class: "outcome", role: "alert" });
  const change = changer(outcome);
  const forget = () => (draft.fields = {});
  const save = (revision) =>
    change("PATCH", "case", { number: held.number, revision, ...draft.fields }, { saved: forget, conflict });
  const conflict = (error) =>
    h(
      "div",
      { class: "notice conflict" },
      h("strong", {}, "Not saved."),
      h("p", {}, error.message),
      h(
        "div",
        { class: "choices" },
        h("button", { type: "button", onclick: () => (forget(), refresh()) }, "Let it stand"),
        h("button", { type: "button", onclick: () => save(error.body.revision) }, "Save anyway"),
      ),
    );
  function oninput({ target }) {
    if (target.value === held[target.name]) delete draft.fields[target.name];
    else draft.fields[target.name] = target.value;
  }
  const field = (name) => ({
    id: `case-${name}`,
    name,
    "data-focus": name,
    maxlength: name !== "status" && session.latest.longest_title,
  });
  const people = [session.latest.user.name, ...held.history.map((each) => each.by)];
  const form = h(
    "form",
    { class: "case-fields", oninput, onsubmit: (event) => (event.preventDefault(), save(held.revision)) },
    h("label", { for: "case-title" }, "Title"),
    h("input", { ...field("title"), required: true, autocomplete: "off" }),
    h("label", { for: "case-assignee" }, "Assigned to"),
    personField(field("assignee"), people),
    h("label", { for: "case-status" }, "Status"),
    h(
      "div",
      { class: "choices" },
      h("select", field("status"), options(STATUSES)),
      h("button", { "data-focus": "save" }, "Save changes"),
    ),
  );
  for (const name of ["title", "assignee", "status"])
    form.elements[name].value = draft.fields[name] ?? held[name];
  return [form, outcome];
}

function itemList(held, view) {
  const outcome = h("div", { class: "outcome", role: "alert" });
  const change = changer(outcome);
  function row(item) {
    const remove = () => change("DELETE", "case/items", { number: held.number, item: item.number });
    const size =
      item.kind === "account"
        ? countOf(item.count, "transfer")
        : `${formatMoney(item)} · ${countOf(item.size, "account")}`;
    const isCurrent = item === drawnItem(held, view);
    return h(
      "li",
      {},
      link(
        { ...toFocus(null), item: item.number, open: [], show: null },
        { "aria-current": isCurrent && "true", "data-focus": `item ${item.number}` },
        userText(item.title),
      ),
      h("span", { class: "quiet" }, `${item.number}. ${capitalise(item.kind)} · ${size}`),
      h(
        "span",
        { class: "choices" },
        (item.kind === "trace" || session.latest.run) &&
          link(ORIGINALS[item.kind](item.subject), {}, "As it is now"),
        h(
          "button",
          { class: "plain", onclick: remove, "aria-label": `Remove item ${item.number}` },
          "Remove",
        ),
      ),
    );
  }
  return [h("ul", { class: "items" }, held.items.map(row)), outcome];
}

function noteForm(held, draft) {
  const outcome = h("div", { class: "outcome", role: "alert" });
  const change = changer(outcome);
  const note = h("textarea", {
    id: "note",
    rows: 2,
    required: true,
    maxlength: session.latest.longest_note,
    placeholder: "What you checked, and why it is suspicious or not",
    "aria-label": "Note",
    "data-focus": "note",
    oninput: () => (draft.note = note.value),
  });
  note.value = draft.note;
  function onsubmit(event) {
    event.preventDefault();
    const body = { number: held.number, item: { kind: "note", text: note.value } };
    change("POST", "case/items", body, { saved: () => (draft.note = "") });
  }
  return [
    h(
      "form",
      { class: "fields", onsubmit },
      note,
      h("div", {}, h("button", { "data-focus": "add note" }, "Add note")),
    ),
    outcome,
  ];
}

const author = (name) => h("bdi", { class: "author" }, name);
const time = (iso) => h("time", { class: "quiet" }, formatIsoTime(iso));
const noteEntry = ({ text, by, at }) =>
  h("div", { class: "decision" }, author(by), time(at), h("p", {}, text));
const historyEntry = ({ in_words: words, by, at }) => [author(by), " ", h("bdi", {}, words), " ", time(at)];
