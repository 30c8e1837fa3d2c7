/**
 * What the browser keeps between visits: the token, the theme, and ids and clocks. Never a name or a text. Unlike
 * cookies, this storage belongs to one port.
 */

type Key = "token" | "theme" | "network" | `read.${string}`;

/** Stands in where the browser refuses storage, so that the console works until the page is closed. */
const fallback = new Map<Key, string>();

export function recall(key: Key): string | undefined {
  try {
    return fallback.get(key) ?? localStorage.getItem(key) ?? undefined;
  } catch {
    return undefined;
  }
}

export function keep(key: Key, value: string): void {
  try {
    localStorage.setItem(key, value);
    fallback.delete(key);
  } catch {
    fallback.set(key, value);
  }
}

export function forget(key: Key): void {
  fallback.delete(key);
  if (recall(key) !== undefined) localStorage.removeItem(key);
}
