import { neededKeys } from "../keys/repair.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Channels } from "../sync/channels.ts";
import { gap, isExhausted } from "../sync/round.ts";
import { LANES } from "../wire/record.ts";

/** Whether this device holds what its user's others wrote. In a group of one user, no other can be the witness. */
export class Backlog {
  readonly #replica: Replica;
  readonly #channels: Channels;
  #wasEverEmpty = false;

  constructor(replica: Replica, channels: Channels) {
    this.#replica = replica;
    this.#channels = channels;
  }

  /** To be called after comparing with a neighbour, so that having been level outlasts the connection. */
  compared(): void {
    this.#wasEverEmpty ||= this.#pairs().some((pair) => LANES.every((lane) => isExhausted(pair, lane)));
  }

  /** Why some events may be still to come, or nothing if none are. */
  reason(): string | undefined {
    this.compared();
    if (!this.#wasEverEmpty) return "This device has not caught up with any member since it started.";
    const isBehind = this.#pairs().some((pair) =>
      LANES.some((lane) => gap(pair, lane) > 0 && !isExhausted(pair, lane)),
    );
    if (isBehind || this.#replica.store.parked.hasWoken()) return "This device is still fetching events.";
    return neededKeys(this.#replica).length > 0 ? "This device still waits for the keys to some events." : undefined;
  }

  #pairs() {
    const { set } = this.#channels.exchange;
    return this.#channels.neighbours().map((channel) => ({ set, channel }));
  }
}
