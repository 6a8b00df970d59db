// What the modules for cases share: the request for a case, the link to it, and the words for its status.

import { getCached } from "../core/api.js";
import { h } from "../core/dom.js";
import { capitalise } from "../core/format.js";
import { NO_FILTERS, NOTHING_OPEN } from "../core/route.js";

/** The statuses, in the order in which a case goes through them. */
export const STATUSES = Object.fromEntries(
  ["open", "escalated", "reported", "closed"].map((name) => [name, capitalise(name)]),
);

export const getCase = (number) => getCached("case", { number });

/** The changes that open a case from within the list of cases, and from anywhere else. */
export const toListedCase = (number) => ({ ...NOTHING_OPEN, case: number });
export const toCase = (number) => ({ ...NO_FILTERS, ...toListedCase(number), tab: "cases", show: null });

export const statusBadge = (status) => h("span", { class: `badge case-${status}` }, STATUSES[status]);

/** A field for a person's name, which suggests the names in `people`. */
export function personField(attributes, people) {
  const list = `${attributes.id}-people`;
  const suggestions = [...new Set(people)].map((value) => h("option", { value }));
  return [
    h("input", { ...attributes, list, autocomplete: "off", placeholder: "Nobody" }),
    h("datalist", { id: list }, suggestions),
  ];
}
