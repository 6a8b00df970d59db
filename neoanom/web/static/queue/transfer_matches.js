// The transfers whose id is the search text. They are listed above the queue's rows.

import { h } from "../core/dom.js";
import { formatAmount, formatMoney, formatTime } from "../core/format.js";
import { link, toAccount, toBetween } from "../core/route.js";
import { accountName, userText } from "../widgets/badges.js";
import { withCode } from "../widgets/messages.js";

/** `found` is the response of /api/transfers/search. A click opens the sender and the pair's transfers. */
export function transferMatches(found) {
  return found.transfers.map((each) =>
    link(
      { ...toAccount(each.source), ...toBetween(each.source, each.target) },
      { class: "match" },
      h("strong", {}, "Transfer ", userText(each.id)),
      h("span", {}, accountName(each.source), " → ", accountName(each.target)),
      h(
        "span",
        { class: "quiet" },
        [formatMoney(each, formatAmount), formatTime(each.moment, found.time_unit)]
          .filter(Boolean)
          .join(" · "),
      ),
    ),
  );
}

export const missingIndexNote = () =>
  h(
    "p",
    { class: "quiet" },
    withCode(
      "In a graph this large, finding any transfer by its id needs `neoanom serve --index-transfers`.",
    ),
  );
