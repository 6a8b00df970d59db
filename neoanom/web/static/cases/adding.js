// The dialog that adds a finding, trace or account to a case, or opens a new case.

import { get, send } from "../core/api.js";
import { announce, h, setChildren } from "../core/dom.js";
import { link, navigate } from "../core/route.js";
import { refresh, session } from "../core/session.js";
import { userText } from "../widgets/badges.js";
import { typedField } from "../widgets/fields.js";
import { personField, statusBadge, toCase } from "./requests.js";

/** `item` tells the server what to copy, and `title` is proposed for a new case. */
export const addToCaseButton = (item, title, kind) =>
  h(
    "button",
    { class: kind, onclick: () => openDialog(item, title), "data-focus": "add to case" },
    "Add to case",
  );

export const newCaseButton = () =>
  h("button", { type: "button", onclick: () => openDialog(null, "") }, "New case");

async function openDialog(item, title) {
  const problem = h("p", { class: "problem", role: "alert" });
  const report = (error) => void (problem.textContent = error.message);
  const cases = await get("cases").catch((error) => (report(error), { rows: [], people: [] }));
  if (document.querySelector("dialog")) return; // a double click asks twice
  const dialog = h("dialog", { "aria-labelledby": "dialog-title", onclose: () => dialog.remove() });
  const close = () => dialog.close();
  let saving = false;

  async function save(path, body, done) {
    if (saving) return;
    saving = true;
    await send("POST", path, body).then(done, (error) => report({ message: `Not saved. ${error.message}` }));
    saving = false;
  }

  function openNew(event) {
    event.preventDefault();
    const { title, assignee } = Object.fromEntries(new FormData(event.target));
    save("cases", { title, assignee, item }, ({ number }) => {
      close();
      navigate(toCase(number));
      refresh();
    });
  }

  const addTo = ({ number, title: caseTitle }) =>
    save("case/items", { number, item }, () => {
      const stay = h("button", { onclick: close }, "Stay here");
      const open = link(toCase(number), { class: "button" }, "Open the case");
      open.addEventListener("click", close);
      setChildren(
        dialog,
        h("h2", { id: "dialog-title" }, `Added to case ${number}`),
        h("p", {}, userText(caseTitle)),
        h("div", { class: "choices" }, open, stay),
      );
      announce(`Added to case ${number}.`);
      stay.focus();
      refresh();
    });

  const me = session.latest.user.name;
  const { longest_title: maxlength } = session.latest;
  setChildren(
    dialog,
    h("h2", { id: "dialog-title" }, item ? "Add to a case" : "New case"),
    item &&
      h(
        "p",
        { class: "quiet" },
        "The case keeps a copy of ",
        h("bdi", {}, `“${title}”`),
        " as it stands now.",
      ),
    item && cases.rows.length > 0 && existingCases(cases, addTo, report),
    h(
      "form",
      { class: "fields", onsubmit: openNew },
      h("label", { for: "new-title" }, "Title of a new case"),
      h("input", {
        id: "new-title",
        name: "title",
        required: true,
        maxlength,
        value: title.slice(0, maxlength),
        autocomplete: "off",
      }),
      h("label", { for: "new-assignee" }, "Assigned to"),
      personField({ id: "new-assignee", name: "assignee", maxlength, value: me }, [me, ...cases.people]),
      problem,
      h(
        "div",
        { class: "choices" },
        h("button", { class: "primary" }, "Open a new case"),
        h("button", { type: "button", onclick: close }, "Cancel"),
      ),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
}

/** The cases that are not closed, the one changed last first. There is a search box if they are many. */
function existingCases(cases, choose, report) {
  const row = (each) =>
    h(
      "li",
      {},
      h(
        "button",
        { onclick: () => choose(each) },
        h("span", { class: "quiet" }, `Case ${each.number}`),
        userText(each.title),
        statusBadge(each.status),
      ),
    );
  const list = h("ul", { class: "case-choices", "aria-label": "Cases to add it to" }, cases.rows.map(row));
  const search = (q) => get("cases", { q }).then(({ rows }) => setChildren(list, rows.map(row)), report);
  return [
    cases.more &&
      typedField({ type: "search", placeholder: "Search cases", "aria-label": "Search cases" }, search),
    list,
  ];
}
