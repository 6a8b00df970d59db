// The list of cases in the left column, and its filters.

import { byId, h, setChildren } from "../core/dom.js";
import { formatIsoTime } from "../core/format.js";
import { link, navigate } from "../core/route.js";
import { session } from "../core/session.js";
import { userText } from "../widgets/badges.js";
import { options, showValue, typedField } from "../widgets/fields.js";
import { newCaseButton } from "./adding.js";
import { statusBadge, STATUSES, toListedCase } from "./requests.js";

const STATUS_FILTERS = { active: "Not closed", ...STATUSES, all: "Any status" };

const form = byId("filters");

export function showCaseFilters(view) {
  if (form.dataset.tab !== "cases") buildForm();
  showValue(form.elements.q, view.q);
  form.elements.status.value = view.status ?? "active";
}

/** Fill the filter by assignee. An empty name stands for nobody, so each option holds its value as JSON. */
export function showAssignees(people, chosen) {
  const me = session.latest.user.name;
  const titles = new Map([
    [null, "Any assignee"],
    [me, "Assigned to me"],
    ["", "Unassigned"],
  ]);
  for (const name of [...people, chosen]) if (!titles.has(name)) titles.set(name, name);
  setChildren(
    form.elements.assignee,
    [...titles].map(([name, title]) => h("option", { value: JSON.stringify(name) }, title)),
  );
  form.elements.assignee.value = JSON.stringify(chosen);
}

function buildForm() {
  const filter = (changes, how) => navigate({ ...changes, page: null }, how);
  const hint = "Title, number or account key";
  const byStatus = ({ target }) => filter({ status: target.value === "active" ? null : target.value });
  const byAssignee = ({ target }) => filter({ assignee: JSON.parse(target.value) });
  form.dataset.tab = "cases";
  setChildren(
    form,
    typedField({ name: "q", type: "search", placeholder: hint, "aria-label": hint }, (q) =>
      filter({ q }, { replace: true }),
    ),
    h(
      "select",
      { name: "status", "aria-label": "Filter by status", onchange: byStatus },
      options(STATUS_FILTERS),
    ),
    h("select", { name: "assignee", "aria-label": "Filter by assignee", onchange: byAssignee }),
    newCaseButton(),
  );
}

export const caseRow = (each) =>
  link(
    toListedCase(each.number),
    { class: "row", "data-focus": each.number },
    h("span", { class: "rank" }, String(each.number)),
    h("span", { class: "line one" }, userText(each.title), statusBadge(each.status)),
    h("span", { class: "why" }, each.assignee ? ["Assigned to ", h("bdi", {}, each.assignee)] : "Unassigned"),
    h("span", { class: "who" }, `${formatIsoTime(each.changed_at)} · `, h("bdi", {}, each.changed_by)),
  );
