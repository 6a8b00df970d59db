// The search box and the filters above the queue. They are rebuilt only when the tab changes, so that
// redrawing the page does not interrupt typing.

import { byId, h, setChildren } from "../core/dom.js";
import { formatCount } from "../core/format.js";
import { navigate } from "../core/route.js";
import { session } from "../core/session.js";
import { options, showValue, typedField } from "../widgets/fields.js";

const STATUSES = {
  queue: "Not cleared",
  open: "Without verdict",
  suspicious: "Suspicious",
  cleared: "Cleared",
  all: "Any verdict",
};

const ORDERS = { priority: "Highest priority first", chance: "Least likely first" };

export function showFilters(view) {
  const form = byId("filters");
  if (form.dataset.tab !== view.tab) buildForm(form, view.tab);
  showValue(form.elements.q, view.q);
  form.elements.status.value = view.status ?? "queue";
  if (view.tab !== "findings") return;
  form.elements.sort.value = view.sort ?? "priority";
  form.elements.new.checked = view.new !== null;
  showValue(form.elements.amount, view.amount);
  form.elements.amount.placeholder = `Least amount${session.latest.currency ? `, ${session.latest.currency}` : ""}`;
}

/** Fill the filter by kind. The kinds and their counts arrive with the queue's rows. */
export function showKinds(kinds, chosen) {
  const select = byId("filters").elements.kind;
  const options = kinds.map(({ kind, title, count }) =>
    h("option", { value: kind }, `${title} (${formatCount(count)})`),
  );
  setChildren(select, h("option", { value: "" }, "All kinds"), options);
  select.value = chosen ?? "";
}

function buildForm(form, tab) {
  const typed = (name, attributes) =>
    typedField({ name, ...attributes }, (value) =>
      navigate({ [name]: value, page: null }, { replace: true }),
    );
  const hint = "Name, tag, key or transfer id";
  const box = typed("q", { type: "search", placeholder: hint, "aria-label": "Search" });
  const onchange = ({ target }) => navigate({ new: target.checked ? "true" : null, page: null });
  form.dataset.tab = tab;
  const ofFindings = [
    dropDown("kind", "Kind", "", []),
    dropDown("sort", "Order", "priority", options(ORDERS)),
    typed("amount", { type: "number", min: 0, step: "any", "aria-label": "Least amount of a finding" }),
    h("label", {}, h("input", { name: "new", type: "checkbox", onchange }), "New only"),
  ];
  setChildren(
    form,
    box,
    dropDown("status", "Verdict", "queue", options(STATUSES)),
    tab === "findings" && ofFindings,
  );
}

/** A drop-down list for one parameter of the view. Its default value, `usual`, is left out of the URL. */
function dropDown(name, label, usual, choices) {
  const onchange = ({ target }) =>
    navigate({ [name]: target.value === usual ? null : target.value, page: null });
  return h("select", { name, "aria-label": label, onchange }, choices);
}
