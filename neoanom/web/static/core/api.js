// Requests to the page's own server, under /api/. The browser never sends Cypher or a database login.

import { rememberNames } from "./names.js";

/** A failed request, with the server's message and whole `body`. `status` is 0 if it did not answer. */
export class RequestError extends Error {
  constructor(status, message, body = {}) {
    super(message);
    this.status = status;
    this.body = body;
  }
}

/** The promise of each response that `getCached` has requested, by URL. */
const cache = new Map();

/** The URL of an API route. Null parameters are left out, and a list gives one parameter for each item. */
export function apiUrl(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== null && value !== undefined);
  const pairs = given.flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return `/api/${path}${pairs.length ? `?${new URLSearchParams(pairs)}` : ""}`;
}

export const get = (path, parameters) => request(apiUrl(path, parameters));

/**
 * Like `get`, but a URL is requested only once until `clearCache`. The graph and the panel share responses.
 */
export function getCached(path, parameters) {
  const url = apiUrl(path, parameters);
  if (!cache.has(url)) {
    cache.set(url, request(url));
    cache.get(url).catch(() => cache.delete(url));
  }
  return cache.get(url);
}

/** How many accounts and transfers of a scheme are requested. It can have far more than a panel can list. */
const MAX_LISTED = 500;
export const getFinding = (id) => getCached("finding", { id, limit: MAX_LISTED });

export const clearCache = () => cache.clear();

export function send(method, path, body) {
  const headers = { "Content-Type": "application/json" };
  return request(apiUrl(path), { method, headers, body: JSON.stringify(body) });
}

async function request(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new RequestError(0, "Check that `neoanom serve` is still running.");
  });
  if (response.status === 204) return null;
  if (response.ok) {
    const content = await response.json();
    rememberNames(content.names);
    return content;
  }
  const body = await response.json().catch(() => ({}));
  throw new RequestError(
    response.status,
    body.message ?? `The server failed with status ${response.status}.`,
    body,
  );
}
