// The light and the dark theme, of which the system chooses one. styles/base.css defines their colours.

import { session } from "./session.js";

export const darkTheme = matchMedia("(prefers-color-scheme: dark)");

/** The present value of one of the colours in base.css, for the canvas, which cannot use CSS variables. */
export const themeColour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** A colour that the server has given an account, a group or a score, as it is shown in the present theme. */
export const themed = (colour) => (darkTheme.matches && session.latest?.dark_colours[colour]) || colour;
