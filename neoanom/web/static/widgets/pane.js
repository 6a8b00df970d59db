// A pane is a part of the page that loads its own data. It shows a spinner meanwhile, and an error if that
// fails.

import { byId, h, setChildren } from "../core/dom.js";
import { isOutage, refresh, reportOutage, session } from "../core/session.js";
import { messageBox } from "./messages.js";

export class Pane {
  /** Identifies the latest request: its subject, and how often the page had been refreshed. */
  #key = null;
  /** The subject that is drawn. The pane scrolls to its top only when this changes. */
  #subject = null;

  constructor(id) {
    this.element = byId(id);
    this.element.tabIndex = -1;
  }

  /**
   * Fill the pane with `draw(await load())`, unless it shows this `subject` already. `subject` is any JSON
   * value that identifies the content. A response that arrives after a later call is dropped. `failed` turns
   * an error into what is shown for it.
   */
  async show(subject, load, draw, failed = errorMessage) {
    const key = JSON.stringify([subject, session.refreshes]);
    if (key === this.#key) return;
    this.#key = key;
    this.element.setAttribute("aria-busy", "true");
    this.element.append(
      h("div", { class: "loading", role: "status" }, h("div", { class: "spinner" }), "Loading…"),
    );
    const outcome = await load().then(
      (data) => ({ data }),
      (error) => ({ error }),
    );
    if (key !== this.#key) return;
    this.element.removeAttribute("aria-busy");
    if (outcome.error && isOutage(outcome.error)) return reportOutage(outcome.error);
    setChildren(this.element, outcome.error ? failed(outcome.error) : draw(outcome.data));
    if (this.#subject !== JSON.stringify(subject)) this.element.scrollTop = 0;
    this.#subject = JSON.stringify(subject);
  }
}

export function errorMessage(error) {
  if (error.status === 404) return messageBox("Not found", error.message);
  return messageBox("This could not be read", error.message, h("button", { onclick: refresh }, "Try again"));
}
