// The filters above the table of transfers. They are built once, so that redrawing does not interrupt typing.

import { byId, h, setChildren } from "../core/dom.js";
import { navigate } from "../core/route.js";
import { options, showValue, typedField } from "../widgets/fields.js";

const ORDERS = { oldest: "Oldest first", newest: "Newest first", largest: "Largest first" };
/** What each direction is called, as seen from the table's subject. */
export const DIRECTIONS = { in: "In", out: "Out", within: "Within" };
/** The fields that the user types in, each named as the parameter of the view that it sets. */
const TYPED = ["party", "start", "end", "min", "max"];

const form = byId("table-filters");

/** The view's filters as the parameters of the server's routes. */
export const filterParameters = ({ direction, start, end, min, max, party, order }) => ({
  direction,
  start,
  end,
  min_amount: min,
  max_amount: max,
  counterparty: party,
  order,
});

export function showTableFilters(view) {
  if (!form.elements.length) buildForm();
  for (const name of TYPED) showValue(form.elements[name], view[name]);
  form.elements.direction.value = view.direction ?? "";
  form.elements.order.value = view.order ?? "oldest";
}

/** Fit the fields to the subject: days or steps as its times are, and the directions that it has. */
export function adaptTableFilters(view, { time_unit: unit, directions }) {
  for (const name of ["start", "end"]) form.elements[name].type = unit === "steps" ? "number" : "date";
  form.elements.direction.querySelector("[value=within]").hidden = !directions.includes("within");
  showTableFilters(view);
}

function buildForm() {
  const typed = (name, label, attributes) =>
    typedField({ name, "aria-label": label, step: "any", ...attributes }, (value) =>
      navigate({ [name]: value, sheet: null }, { replace: true }),
    );
  function dropDown(name, label, usual, titles) {
    const onchange = ({ target }) =>
      navigate({ [name]: target.value === usual ? null : target.value, sheet: null });
    return h("select", { name, "aria-label": label, onchange }, options(titles));
  }
  const range = (title, from, to) => h("div", { class: "range" }, h("span", {}, title), from, "–", to);
  setChildren(
    form,
    h(
      "div",
      {},
      dropDown("direction", "Direction", "", { "": "All directions", ...DIRECTIONS }),
      typed("party", "Counterparty", { type: "text", placeholder: "Counterparty: name, tag or key" }),
      dropDown("order", "Sorting of the transfers", "oldest", ORDERS),
    ),
    h(
      "div",
      {},
      range(
        "Time",
        typed("start", "From", { placeholder: "first step" }),
        typed("end", "Until", { placeholder: "last step" }),
      ),
      range(
        "Amount",
        typed("min", "Smallest amount", { type: "number", placeholder: "least" }),
        typed("max", "Largest amount", { type: "number", placeholder: "most" }),
      ),
    ),
  );
}
