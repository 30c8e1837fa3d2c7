/** How many messages of others have come in each conversation since it was last looked at, in this browser. */
import type { EventView, Network, StreamItem } from "../../client/index.ts";
import { UNREAD_COUNT_MAX } from "../../limits.ts";
import { keep, recall } from "./kept.ts";
import { Store } from "./store.ts";

export class Unread {
  /** The events' ids, by group. One more than the limit stands for any number. */
  readonly state = new Store<Record<string, string[]>>({});
  readonly #api: Network;
  readonly #me: string;
  readonly #counted = new Set<string>();

  constructor(api: Network, me: string) {
    this.#api = api;
    this.#me = me;
  }

  /** Counts what came before the stream was opened, once for each group. */
  async count(groups: string[]): Promise<void> {
    for (const group of groups) {
      if (this.#counted.has(group)) continue;
      const { events } = await this.#api.events.list({ group, order: "newest", limit: UNREAD_COUNT_MAX + 1 });
      this.#counted.add(group);
      const readUpTo = Number(recall(`read.${group}`) ?? -1);
      for (const event of events) if (event.clock > readUpTo) this.#add(event);
    }
  }

  take({ kind, data }: StreamItem): void {
    if (kind === "event") this.#add(data);
    if (kind !== "delete") return;
    const ids = this.state.value[data.group];
    if (ids?.includes(data.id)) this.state.patch({ [data.group]: ids.filter((id) => id !== data.id) });
  }

  markRead({ group, clock }: EventView): void {
    keep(`read.${group}`, String(clock));
    if (this.state.value[group]?.length) this.state.patch({ [group]: [] });
  }

  #add({ id, group, author }: EventView): void {
    const ids = this.state.value[group] ?? [];
    if (author.user === this.#me || ids.length > UNREAD_COUNT_MAX || ids.includes(id)) return;
    this.state.patch({ [group]: [...ids, id] });
  }
}
