/** Where in the console the user is. It is in the address, and so in the browser's history: ids only. */
import { Store } from "./store.ts";

const VIEWS = ["chat", "search", "people", "health", "add"] as const;

export interface Place {
  view: (typeof VIEWS)[number];
  network?: string;
  group?: string;
  /** The message to show. */
  event?: string;
}

export const hrefOf = ({ view, network, group, event }: Place): string =>
  ["#", view, network, group, event].filter(Boolean).join("/");

function read(): Place {
  const [, name, ...parts] = location.hash.split("/");
  const [network, group, event] = parts.map((part) => (/^[0-9a-f]{64}$/.test(part) ? part : undefined));
  return { view: VIEWS.find((view) => view === name) ?? "chat", network, group, event };
}

export const place = new Store(read());

export function go(target: Place): void {
  history.pushState(null, "", hrefOf(target));
  place.set(read());
}

/** Returns the sign-in code if the address has one, and takes it out of the address at once. */
function arrive(): string | undefined {
  const fields = new URLSearchParams(location.hash.slice(1));
  const code = fields.get("code") ?? undefined;
  if (code !== undefined)
    history.replaceState(null, "", hrefOf({ view: "chat", network: fields.get("network") ?? "" }));
  place.set(read());
  return code;
}

/** A new sign-in address may also be pasted over a console that is open, which loads no page. */
export function followAddress(onCode: (code: string) => void): string | undefined {
  addEventListener("hashchange", () => {
    const code = arrive();
    if (code !== undefined) onCode(code);
  });
  return arrive();
}
