// The switch above the middle column, between the graph and the table of transfers.

import { byId, h } from "../core/dom.js";
import { link } from "../core/route.js";

export function viewSwitch(view) {
  const choice = (show, title) =>
    link({ show }, { "aria-current": isShown(view, show) && "true", "data-focus": title }, title);
  return h(
    "nav",
    { id: "switch", "aria-label": "View" },
    choice(null, "Graph"),
    choice("transfers", "Transfers in time"),
  );
}

/** Show the graph or the table, as the view says. The heading, which holds the switch, is not drawn again. */
export function showSwitch(view) {
  byId("stage").classList.toggle("tabular", isShown(view, "transfers"));
  const old = byId("switch");
  const hadFocus = old?.contains(document.activeElement);
  old?.replaceWith(viewSwitch(view));
  if (hadFocus) byId("switch").querySelector("[aria-current]").focus();
}

const isShown = (view, show) => (view.show === "transfers") === (show === "transfers");
