import { type Client, path } from "./client.ts";
import type { GroupFlag } from "./define.ts";

/** A group, or the user at the other end of a direct one. With neither, everyone. */
export interface Destination extends GroupFlag {
  to?: string;
}

/** The group to write in. A direct one is founded if need be. */
export async function groupOf(api: Client, { group, to }: Destination): Promise<string | undefined> {
  return to === undefined ? group : (await api.call<{ id: string }>("PUT", path`/direct/${to}`)).id;
}
