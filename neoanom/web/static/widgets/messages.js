// The messages that the page shows in place of data: for an empty list, no run, an outage or signing in.

import { send } from "../core/api.js";
import { h } from "../core/dom.js";
import { refresh } from "../core/session.js";

/** A centred message with a title, a sentence, and perhaps buttons or other elements. */
export function messageBox(title, sentence, ...more) {
  return h("div", { class: "state" }, h("h2", {}, title), h("p", {}, withCode(sentence)), more);
}

/** A sentence whose parts between backticks are set as code. */
export function withCode(sentence) {
  return sentence.split("`").map((part, place) => (place % 2 ? h("code", {}, part) : part));
}

export function noRunMessage() {
  const sentence =
    "Run `neoanom score` to score the transfers in this database, or `neoanom demo` to try a planted network.";
  return messageBox(
    "Nothing has been scored yet",
    sentence,
    h("p", { class: "quiet" }, "The results will appear here. Traces and cases need no scores."),
  );
}

/** The message for a failure that concerns the whole page. Status 401 gives the form for signing in. */
export function outageMessage(error) {
  if (error.status === 401) return signInForm();
  const titles = {
    0: "The page’s server does not answer",
    403: "Access is refused",
    503: "The database cannot be reached",
  };
  const again = h("button", { onclick: refresh, "data-focus": "again" }, "Try now");
  const waiting = h("p", { class: "quiet" }, "The page tries again by itself.");
  return messageBox(titles[error.status] ?? "The database cannot be read", error.message, waiting, again);
}

function signInForm() {
  const token = h("input", {
    id: "token",
    type: "password",
    required: true,
    autocomplete: "current-password",
  });
  const problem = h("p", { class: "problem", role: "alert" });
  function submit(event) {
    event.preventDefault();
    send("POST", "session", { token: token.value.trim() }).then(refresh, (error) => {
      problem.textContent = error.message;
    });
  }
  const form = h(
    "form",
    { class: "sign-in", onsubmit: submit },
    h("label", { for: "token", class: "visually-hidden" }, "Access token"),
    token,
    h("button", { class: "primary" }, "Sign in"),
  );
  queueMicrotask(() => token.focus());
  return messageBox("Sign in", "Give your access token.", form, problem);
}
