// The state that all parts of the page share, and the two events with which they call on main.js.

export const session = {
  /** The response of /api/run that the page was drawn from. */
  latest: null,
  /** Counts the refreshes. A pane that was drawn before the latest refresh is drawn again. */
  refreshes: 0,
};

/** Read everything again, as after a verdict. */
export const refresh = () => dispatchEvent(new Event("refresh"));

/** Whether a failure concerns the whole page: no server, no token or no database. */
export const isOutage = (error) => [0, 401, 503].includes(error.status);

/** Have the whole page replaced by a message about this failure. */
export const reportOutage = (error) => dispatchEvent(new CustomEvent("outage", { detail: error }));
