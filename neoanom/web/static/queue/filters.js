// The search box and the filters above the queue. They are rebuilt only when the tab changes, so that
// redrawing the page does not interrupt typing.

import { byId, h, setChildren } from "../core/dom.js";
import { formatCount } from "../core/format.js";
import { navigate } from "../core/route.js";

/** The search starts once the user has stopped typing for this many milliseconds. */
const SEARCH_DELAY_MS = 250;
const STATUSES = {
  queue: "Not cleared",
  open: "Without verdict",
  suspicious: "Suspicious",
  cleared: "Cleared",
  all: "Any verdict",
};

const ORDERS = { priority: "Highest priority first", chance: "Least likely first" };

/** The timer of a search that has not started yet, or null. */
let searchTimer = null;

export function showFilters(view) {
  const form = byId("filters");
  if (form.dataset.tab !== view.tab) buildForm(form, view.tab);
  if (searchTimer === null) form.elements.q.value = view.q ?? "";
  form.elements.status.value = view.status ?? "queue";
  if (form.elements.sort) form.elements.sort.value = view.sort ?? "priority";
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
  const hint = tab === "findings" ? "Search by account or wording" : "Search by account or reason";
  const box = h("input", {
    name: "q",
    type: "search",
    placeholder: hint,
    "aria-label": hint,
    autocomplete: "off",
  });
  function search(event) {
    event?.preventDefault();
    clearTimeout(searchTimer);
    searchTimer = null;
    navigate({ q: box.value || null, page: null }, { replace: true });
  }
  box.oninput = () => {
    clearTimeout(searchTimer);
    searchTimer = setTimeout(search, SEARCH_DELAY_MS);
  };
  form.onsubmit = search;
  form.dataset.tab = tab;
  const options = (titles) => Object.entries(titles).map(([value, title]) => h("option", { value }, title));
  const ofFindings = [
    dropDown("kind", "Kind", "", []),
    dropDown("sort", "Order", "priority", options(ORDERS)),
  ];
  setChildren(
    form,
    box,
    dropDown("status", "Verdict", "queue", options(STATUSES)),
    tab === "findings" && ofFindings,
  );
}

/** A drop-down list for one parameter of the view. Its default value, `usual`, is left out of the URL. */
function dropDown(name, label, usual, options) {
  const onchange = ({ target }) =>
    navigate({ [name]: target.value === usual ? null : target.value, page: null });
  return h("select", { name, "aria-label": label, onchange }, options);
}
