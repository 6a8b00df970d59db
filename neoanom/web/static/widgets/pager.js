// The bar below a list that says which rows are shown, with links to the previous and the next page.

import { h } from "../core/dom.js";
import { formatCount } from "../core/format.js";
import { link } from "../core/route.js";

/** `parameter` is the one in the view that holds the page's number, and `label` names the bar. */
export function pager(view, parameter, label, { first, rows, total, more }) {
  const page = Number(view[parameter] ?? 1);
  function turn(rel, title, to, possible) {
    if (!possible) return h("span", { class: "button off", "aria-hidden": "true" }, title);
    const attributes = { class: "button", rel, "data-page": to, "data-focus": rel };
    return link({ [parameter]: to }, attributes, title);
  }
  const span = rows.length ? `${formatCount(first + 1)}–${formatCount(first + rows.length)}` : "";
  return h(
    "nav",
    { class: "pager", "aria-label": label },
    h("span", {}, span, total ? ` of ${formatCount(total)}` : ""),
    (page > 1 || more) && [
      turn("prev", "Previous", page - 1, page > 1),
      turn("next", "Next", page + 1, more),
    ],
  );
}
