// The search box and the filters above the queue. They are built once a queue, so that typing goes on.

import { byId, fill, h } from "./dom.js";
import { whole } from "./format.js";
import { go } from "./route.js";

const PAUSE = 250;
const STATUSES = {
  queue: "Not cleared",
  open: "Without verdict",
  suspicious: "Suspicious",
  cleared: "Cleared",
  all: "Any verdict",
};

const ORDERS = { priority: "Highest priority first", chance: "Least likely first" };

let typing = null;

export function showFilters(view) {
  const form = byId("filters");
  if (form.dataset.tab !== view.tab) build(form, view.tab);
  if (typing === null) form.elements.q.value = view.q ?? "";
  form.elements.status.value = view.status ?? "queue";
  if (form.elements.sort) form.elements.sort.value = view.sort ?? "priority";
}

/** The kinds that there are to choose from, which only the server knows. */
export function showKinds(kinds, chosen) {
  const select = byId("filters").elements.kind;
  const options = kinds.map(({ kind, title, count }) => h("option", { value: kind }, `${title} (${whole(count)})`));
  fill(select, h("option", { value: "" }, "All kinds"), options);
  select.value = chosen ?? "";
}

function build(form, tab) {
  const hint = tab === "findings" ? "Search by account or wording" : "Search by account or reason";
  const box = h("input", { name: "q", type: "search", placeholder: hint, "aria-label": hint, autocomplete: "off" });
  function search(event) {
    event?.preventDefault();
    clearTimeout(typing);
    typing = null;
    go({ q: box.value || null, page: null }, { replace: true });
  }
  box.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(search, PAUSE);
  };
  form.onsubmit = search;
  form.dataset.tab = tab;
  const options = (titles) => Object.entries(titles).map(([value, title]) => h("option", { value }, title));
  const ofFindings = [choice("kind", "Kind", "", []), choice("sort", "Order", "priority", options(ORDERS))];
  fill(form, box, choice("status", "Verdict", "queue", options(STATUSES)), tab === "findings" && ofFindings);
}

function choice(name, label, usual, options) {
  const onchange = ({ target }) => go({ [name]: target.value === usual ? null : target.value, page: null });
  return h("select", { name, "aria-label": label, onchange }, options);
}
