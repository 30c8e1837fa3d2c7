import { CONNECTIONS_MAX, QUEUES_BYTES_MAX, QUEUES_BYTES_TIGHT } from "../limits.ts";

export interface Holder {
  /** Must drop all that it holds, and call `leave`. */
  evict(): void;
}

const FAIR_SHARE_BYTES = QUEUES_BYTES_MAX / CONNECTIONS_MAX;

/** The memory in the queues of all connections. Each has limits of its own, but those add up to gigabytes. */
export class Budget {
  /** Oldest first. */
  readonly #held = new Map<Holder, number>();
  #totalBytes = 0;

  /** Whether connections should now queue as little as they can. */
  get isTight(): boolean {
    return this.#totalBytes >= QUEUES_BYTES_TIGHT;
  }

  /** Past the limit the newest go first, which spares neighbours: a stranger's connection never gets old. */
  note(holder: Holder, bytes: number): void {
    this.#totalBytes += bytes - (this.#held.get(holder) ?? 0);
    this.#held.set(holder, bytes);
    if (this.#totalBytes <= QUEUES_BYTES_MAX) return;
    for (const [each, held] of [...this.#held].reverse()) {
      if (held > FAIR_SHARE_BYTES && this.#totalBytes > QUEUES_BYTES_MAX) each.evict();
    }
  }

  leave(holder: Holder): void {
    this.#totalBytes -= this.#held.get(holder) ?? 0;
    this.#held.delete(holder);
  }
}
