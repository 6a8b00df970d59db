// The middle column for a trace: its heading with the settings, and the form that starts a new one.

import { apiUrl, getCached } from "../core/api.js";
import { h } from "../core/dom.js";
import { currentView, link, navigate, toFocus } from "../core/route.js";
import { addToCaseButton } from "../cases/adding.js";
import { accountName, userText } from "../widgets/badges.js";
import { options } from "../widgets/fields.js";
import { messageBox } from "../widgets/messages.js";
import { getTrace, toTrace, traceIdentity } from "./requests.js";

const DIRECTIONS = { "": "Forwards", true: "Backwards" };
const RULES = { "": "Last in, first out", fifo: "First in, first out", proportional: "Proportional" };

/** The entry of a trace in the `STAGES` of graph/stage.js. */
export const traceStage = {
  async load(view) {
    const [trace, identity] = await Promise.all([getTrace(view), traceIdentity(view)]);
    return { trace, identity, layers: await getCached("trace/drawing", { ...identity, opened: view.open }) };
  },
  heading,
  title: ({ trace }) => trace.title,
  failed: (error) => error.status === 400 && startForm(error.message),
};

function heading({ trace, identity }) {
  const file = (path, title) =>
    h("a", { class: "button", href: apiUrl(path, identity), download: true, "data-focus": path }, title);
  return [
    h("div", { class: "title" }, h("h1", {}, userText(trace.title))),
    h(
      "div",
      { class: "actions" },
      file("trace/accounts.csv", "Accounts CSV"),
      file("trace.json", "JSON"),
      addToCaseButton({ kind: "trace", ...identity }, trace.title, "primary"),
    ),
    settingsForm(trace, currentView()),
    trace.warnings.map((warning) => h("p", { class: "notice" }, warning)),
  ];
}

/** A choice applies at once. Dates wait for Enter or the button, since half a date is a date too. */
function settingsForm(trace, view) {
  const change = (changes) => navigate({ ...toFocus(null), open: [], ...changes });
  function choice(name, label, titles) {
    const onchange = ({ target }) => change({ [name]: target.value || null });
    const select = h("select", { onchange, "data-focus": name, "aria-label": label }, options(titles));
    select.value = view[name] in titles ? view[name] : "";
    return select;
  }
  function time(name, label) {
    // A field for dates cannot show a time of day, which an address may have.
    const isDay = trace.time_unit === "seconds" && /^(\d{4}-\d\d-\d\d)?$/.test(view[name] ?? "");
    const attributes = { name, type: isDay ? "date" : "text", value: view[name], "data-focus": name };
    return h(
      "label",
      {},
      trace.count && trace.time_unit === "steps" ? `${label} step` : label,
      h("input", attributes),
    );
  }
  function onsubmit(event) {
    event.preventDefault();
    const { since, until } = event.target.elements;
    change({ since: since.value.trim() || null, until: until.value.trim() || null });
  }
  const stopAt = (key) =>
    link(
      { open: [], through: view.through.filter((each) => each !== key) },
      { class: "party", title: "Stop at it again" },
      "Through ",
      accountName(key),
      h("span", { "aria-hidden": "true" }, "×"),
      h("span", { class: "visually-hidden" }, ": stop at it again"),
    );
  const isTimeless = trace.count > 0 && trace.first === null;
  return h(
    "form",
    { class: "settings", "aria-label": "Settings of the trace", onsubmit },
    choice("backward", "Direction of the trace", DIRECTIONS),
    choice("rule", "Which money a payment spends", RULES),
    !isTimeless && [
      time("since", "From"),
      time("until", "Before"),
      h("button", { "data-focus": "apply" }, "Apply"),
    ],
    view.through.map(stopAt),
  );
}

/** The form that starts a trace. `problem` says why the one in the view could not be made. */
export function startForm(problem) {
  const view = currentView();
  const keys = h("textarea", { id: "trace-keys", rows: 3, spellcheck: "false" });
  const id = h("input", { id: "trace-transfer", autocomplete: "off", value: view.transfer });
  keys.value = view.of.join("\n");
  function start(backward) {
    const account = keys.value
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
    if (account.length || id.value.trim())
      navigate(toTrace({ account, transfer: id.value.trim(), backward }));
    else keys.focus();
  }
  keys.onkeydown = (event) => event.key !== "Enter" || event.shiftKey || (start(false), false);
  const form = h(
    "form",
    { class: "fields", onsubmit: (event) => (event.preventDefault(), start(false)) },
    h("label", { for: keys.id }, "Accounts’ keys, one a line"),
    keys,
    h("label", { for: id.id }, "Or only the transfer with this id"),
    id,
    h(
      "div",
      { class: "choices" },
      h("button", { class: "primary" }, "Trace forwards"),
      h("button", { type: "button", onclick: () => start(true) }, "Trace backwards"),
    ),
  );
  queueMicrotask(() => keys.focus());
  return messageBox(
    "Follow the money",
    "Forwards shows where it went, and backwards where it came from.",
    problem && h("p", { class: "problem", role: "alert" }, problem),
    form,
  );
}
