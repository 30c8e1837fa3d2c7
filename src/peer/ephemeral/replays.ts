/** Tells a new ephemeral event from one that has been here before, with no clock and in bounded memory. */
import { EPHEMERAL_REORDER_MAX, EPHEMERAL_RUNS_MAX, EPHEMERALS_SEEN_MIN } from "../../limits.ts";
import { setLatest } from "../../lists.ts";
import type { EphemeralBody } from "../../wire/ephemeral.ts";

/** The hashes of the latest ciphertexts. A courier has nothing else to go by. */
export class Sightings {
  #newer = new Set<string>();
  #older = new Set<string>();

  has(digest: string): boolean {
    return this.#newer.has(digest) || this.#older.has(digest);
  }

  add(digest: string): void {
    if (this.#newer.size >= EPHEMERALS_SEEN_MIN) [this.#older, this.#newer] = [this.#newer, new Set()];
    this.#newer.add(digest);
  }
}

/** The counters that one author has used, under its signature. */
export class Counters {
  /** The run that was last heard of comes last. */
  readonly #runs = new Map<string, number[]>();

  /** Returns false if this one was taken before, or is too far behind to tell. */
  take({ run, counter }: Pick<EphemeralBody, "run" | "counter">): boolean {
    const taken = this.#runs.get(run) ?? [];
    const floor = Math.max(counter, ...taken) - EPHEMERAL_REORDER_MAX;
    if (counter <= floor || taken.includes(counter)) return false;
    setLatest(this.#runs, run, [...taken.filter((each) => each > floor), counter], EPHEMERAL_RUNS_MAX);
    return true;
  }
}
