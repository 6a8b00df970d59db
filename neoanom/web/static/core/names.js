// The names of accounts. Any response of the server may have a field `names`, from key to name. api.js
// collects them here, so that whatever shows a key can show its name.

const names = new Map();

export function rememberNames(given = {}) {
  for (const [key, name] of Object.entries(given)) names.set(key, name);
}

export const hasName = (key) => names.has(key);
/** An account's name, or its key if it has none. */
export const nameOf = (key) => names.get(key) ?? key;
/** An account's name with its key in brackets, since two accounts can have one name. */
export const nameAndKey = (key) => (names.has(key) ? `${names.get(key)} (${key})` : key);
