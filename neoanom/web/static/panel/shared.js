// The panel's section on what a set of accounts has in common, such as an owner or a phone.

import { getCached } from "../core/api.js";
import { h, setChildren } from "../core/dom.js";
import { countOf, formatCount } from "../core/format.js";
import { link, toFocus } from "../core/route.js";
import { accountName } from "../widgets/badges.js";
import { foldedList, section } from "./parts.js";

/** How many of the accounts that share one thing are named. The report names them all. */
const ACCOUNTS_NAMED = 6;

/**
 * The section, which fills itself from this route. It stays hidden if nothing is shared. The answer can take
 * seconds in a large graph, so the rest of the panel does not wait for it.
 */
export function sharedSection(path, parameters) {
  const element = h("section", { class: "shared", hidden: true });
  function show(aside, content) {
    setChildren(element, [...section("What its accounts share", aside, content).children]);
    element.hidden = false;
  }
  getCached(path, parameters).then(
    ({ shared, total }) => {
      const aside = total > shared.length && `${formatCount(shared.length)} of ${formatCount(total)}`;
      if (total) show(aside, foldedList(shared, attribute));
    },
    (error) => show(null, h("p", { class: "problem" }, `This could not be read. ${error.message}`)),
  );
  return element;
}

function attribute({ kind, value, through, accounts, others }) {
  const unnamed = accounts.length - ACCOUNTS_NAMED;
  const remarks = [
    countOf(accounts.length, "account"),
    through && `through their ${through}`,
    others > 0 && `and ${formatCount(others)} elsewhere`,
  ];
  return [
    h("strong", {}, h("bdi", {}, kind), value !== null && [": ", h("bdi", {}, value)]),
    h("span", { class: "quiet" }, ` ${remarks.filter(Boolean).join(", ")}`),
    h(
      "div",
      {},
      accounts
        .slice(0, ACCOUNTS_NAMED)
        .map((key, place) => [place > 0 && ", ", link(toFocus(key), {}, accountName(key))]),
      unnamed > 0 && ` and ${formatCount(unnamed)} more`,
    ),
  ];
}
