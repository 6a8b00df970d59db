// The page's requests. All of them go to its own server, and none carries Cypher or a database login.

/** A refusal, with the server's own sentence. `status` is 0 if the server did not answer. */
export class Failure extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

const kept = new Map();

/** A parameter that is a list is repeated. */
export function address(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== null && value !== undefined);
  const pairs = given.flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return `/api/${path}${pairs.length ? `?${new URLSearchParams(pairs)}` : ""}`;
}

export const get = (path, parameters) => request(address(path, parameters));

/** As `get`, but asked only once until `forget`: the graph and the panel draw the same answers. */
export function once(path, parameters) {
  const url = address(path, parameters);
  if (!kept.has(url)) {
    kept.set(url, request(url));
    kept.get(url).catch(() => kept.delete(url));
  }
  return kept.get(url);
}

/** A scheme has more accounts and transfers than a panel can list, so only the heaviest are asked for. */
const MOST_LISTED = 500;
export const findingOnce = (id) => once("finding", { id, limit: MOST_LISTED });

export const forget = () => kept.clear();

export function send(method, path, body) {
  const headers = { "Content-Type": "application/json" };
  return request(address(path), { method, headers, body: JSON.stringify(body) });
}

async function request(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Failure(0, "Check that `neoanom serve` is still running.");
  });
  if (response.ok) return response.status === 204 ? null : response.json();
  const said = await response.json().catch(() => ({}));
  throw new Failure(response.status, said.message ?? `The server failed with status ${response.status}.`);
}
