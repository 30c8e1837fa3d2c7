import { neededKeys } from "../keys/repair.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Channels } from "../sync/channels.ts";
import { isExhausted } from "../sync/round.ts";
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
    this.#wasEverEmpty ||= this.#levels().includes(true);
  }

  /** Why some events may be still to come, or nothing if none are. */
  reason(): string | undefined {
    const levels = this.#levels();
    if (levels.includes(false) || this.#replica.store.parked.hasWoken()) return "This device is still fetching events.";
    if (neededKeys(this.#replica).length > 0) return "This device still waits for the keys to some events.";
    if (levels.length === 0 && !this.#wasEverEmpty)
      return "This device has not caught up with any member since it started.";
    return undefined;
  }

  /** For each neighbour, whether we want nothing more of it. */
  #levels(): boolean[] {
    const { set } = this.#channels.exchange;
    return this.#channels.neighbours().map((channel) => LANES.every((lane) => isExhausted({ set, channel }, lane)));
  }
}
