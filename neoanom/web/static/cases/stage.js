// The middle column for a case: its heading, and the drawing of one of its items as that stood when added.

import { apiUrl, getCached } from "../core/api.js";
import { h } from "../core/dom.js";
import { formatIsoTime } from "../core/format.js";
import { userText } from "../widgets/badges.js";
import { getCase, statusBadge } from "./requests.js";

/** The item that the view draws: the one that it names, or else the first. Undefined if the case has none. */
export const drawnItem = ({ items }, view) =>
  items.find((each) => String(each.number) === view.item) ?? items[0];

/** The entry of a case in the `STAGES` of graph/stage.js. */
export const caseStage = {
  async load(view) {
    const held = await getCase(view.case);
    const item = drawnItem(held, view);
    const parameters = { number: held.number, item: item?.number, opened: view.open };
    return {
      held,
      item,
      layers: item ? await getCached("case/drawing", parameters) : { nodes: [], arrows: [] },
    };
  },
  heading,
  title: ({ held }) => `Case ${held.number}: ${held.title}`,
};

function heading({ held, item }) {
  const href = apiUrl("case/report", { number: held.number });
  return [
    h("div", { class: "title" }, h("h1", {}, userText(held.title)), statusBadge(held.status)),
    h(
      "div",
      { class: "actions" },
      h("a", { class: "button", href, download: true, "data-focus": "report" }, "Save case report"),
    ),
    h(
      "p",
      { class: "about-graph" },
      item
        ? [
            `Item ${item.number}, `,
            h("bdi", {}, `“${item.title}”`),
            `, as it stood on ${formatIsoTime(item.at)}.`,
          ]
        : "The case is empty. Open a finding, a trace or an account, and press “Add to case”.",
    ),
  ];
}
