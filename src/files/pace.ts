import { CHUNK_PATIENCE_MS_LEAST, CHUNK_PATIENCE_MS_MAX, CHUNK_TARGET_MS, CHUNKS_IN_FLIGHT_MAX } from "../limits.ts";

/** How many chunks to ask of one neighbour at a time, and how long to wait for them. Both follow the link's speed. */
export class Pace {
  inFlight = 0;
  #window = 1;
  #patienceMs = CHUNK_PATIENCE_MS_LEAST;

  /** Requests wait until a few can go together, since each write to a socket wakes the other side. */
  get isDue(): boolean {
    return this.inFlight <= (2 * this.#window) / 3;
  }

  get hasRoom(): boolean {
    return this.inFlight < this.#window;
  }

  get patienceMs(): number {
    return this.#patienceMs;
  }

  delivered(tookMs: number): void {
    const window = tookMs <= CHUNK_TARGET_MS ? this.#window + 1 : Math.ceil(this.#window / 2);
    this.#window = Math.min(window, CHUNKS_IN_FLIGHT_MAX);
    // A short chunk says little of how long a full one takes, so patience falls slowly.
    this.#setPatience(Math.max(3 * tookMs, 0.8 * this.#patienceMs));
  }

  timedOut(waitedMs: number): void {
    this.#window = 1;
    this.#setPatience(2 * waitedMs);
  }

  #setPatience(durationMs: number): void {
    this.#patienceMs = Math.max(CHUNK_PATIENCE_MS_LEAST, Math.min(CHUNK_PATIENCE_MS_MAX, durationMs));
  }
}
