import { toHex } from "../crypto/bytes.ts";
import { DIGESTS_PER_LIST_MAX, REFUSED_DIGESTS_MAX, SKETCH_SAVE_INTERVAL_RECORDS } from "../limits.ts";
import type { Change } from "../pipeline/replica.ts";
import type { NetworkStore } from "../store/store.ts";
import type { Cursor } from "../wire/messages.ts";
import { DIGEST_PART_BYTES, LANES, type Lane } from "../wire/record.ts";
import { Sketch } from "./sketch.ts";

/** What sync knows of our own records without asking the store: a sketch of each lane, and what not to fetch. */
export class RecordSet {
  readonly sketches: Record<Lane, Sketch>;
  /** Digests that some neighbour is sending us now. */
  readonly claimed = new Set<string>();
  readonly #store: NetworkStore;
  /** The least recently offered first. */
  readonly #refused = new Set<string>();
  readonly #unsaved: Record<Lane, number> = { auth: 0, content: 0 };

  constructor(store: NetworkStore) {
    this.#store = store;
    this.sketches = { auth: this.#load("auth"), content: this.#load("content") };
  }

  apply({ added, dropped, reopened }: Change): void {
    for (const start of new Set(reopened.map((hint) => hint.slice(0, 2 * DIGEST_PART_BYTES)))) {
      for (const digest of this.#refused) if (digest.startsWith(start)) this.#refused.delete(digest);
    }
    for (const { record } of added) {
      this.sketches[record.lane].add(record.digest);
      this.#unsaved[record.lane]++;
    }
    for (const { record, wasHeld } of dropped) {
      this.#refuse(toHex(record.digest));
      if (!wasHeld) continue;
      this.sketches[record.lane].remove(record.digest);
      this.#unsaved[record.lane] = Number.POSITIVE_INFINITY;
    }
  }

  /** False for what we hold, and for what we have dropped before. */
  wants(digest: Uint8Array): boolean {
    if (!this.#refused.has(toHex(digest))) return !this.#store.records.has(digest);
    this.#refuse(toHex(digest));
    return false;
  }

  saveIfDue(): void {
    for (const lane of LANES.filter((each) => this.#unsaved[each] >= SKETCH_SAVE_INTERVAL_RECORDS)) {
      this.#store.transaction(() => this.#store.progress.saveSketch(lane, this.sketches[lane].toBytes()));
      this.#unsaved[lane] = 0;
    }
  }

  #refuse(digest: string): void {
    this.#refused.delete(digest);
    this.#refused.add(digest);
    const [oldest] = this.#refused;
    if (oldest && this.#refused.size > REFUSED_DIGESTS_MAX) this.#refused.delete(oldest);
  }

  #load(lane: Lane): Sketch {
    const { progress, records } = this.#store;
    const saved = progress.sketch(lane);
    const sketch = new Sketch(saved?.symbols);
    for (let cursor: Cursor = null; ; ) {
      const page: ReturnType<typeof records.list> = saved
        ? records.since(lane, cursor?.[1] ?? saved.through, DIGESTS_PER_LIST_MAX)
        : records.list(lane, cursor, DIGESTS_PER_LIST_MAX);
      const last = page.at(-1);
      if (!last) return sketch;
      for (const { digest } of page) sketch.add(digest);
      this.#unsaved[lane] += page.length;
      cursor = [last.clock, last.seq];
    }
  }
}
