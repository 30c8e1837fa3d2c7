import { toHex } from "../crypto/bytes.ts";
import { DIGESTS_PER_LIST_MAX, REFUSED_DIGESTS_MAX, SKETCH_SAVE_INTERVAL_RECORDS } from "../limits.ts";
import { setLatest } from "../lists.ts";
import type { Change } from "../pipeline/replica.ts";
import type { Listing } from "../store/records.ts";
import type { NetworkStore } from "../store/store.ts";
import { type Cursor, unpackDigests } from "../wire/messages.ts";
import { DIGEST_BYTES, DIGEST_PART_BYTES, LANES, type Lane } from "../wire/record.ts";
import { Sketch } from "./sketch.ts";

/** What sync knows of our own records without asking the store: a sketch of each lane, and what not to fetch. */
export class RecordSet {
  readonly sketches: Record<Lane, Sketch>;
  /** Digests that some neighbour is sending us now. */
  readonly claimed = new Set<string>();
  readonly #store: NetworkStore;
  /** The least recently offered first, each with whether it is gone for everyone. */
  readonly #refused = new Map<string, boolean>();
  #unsaved = 0;

  constructor(store: NetworkStore) {
    this.#store = store;
    this.sketches = { auth: this.#load("auth"), content: this.#load("content") };
  }

  apply({ added, dropped, reopened }: Change): void {
    for (const start of new Set(reopened.map((hint) => hint.slice(0, 2 * DIGEST_PART_BYTES)))) {
      for (const digest of this.#refused.keys()) if (digest.startsWith(start)) this.#refused.delete(digest);
    }
    for (const { record } of added) {
      this.sketches[record.lane].add(record.digest);
      this.#unsaved++;
    }
    for (const { record, wasHeld, isGone = false } of dropped) {
      this.#refuse(toHex(record.digest), isGone);
      if (!wasHeld) continue;
      this.sketches[record.lane].remove(record.digest);
      this.#unsaved = Number.POSITIVE_INFINITY;
    }
  }

  /** Leaves out what we hold, what we have put off, and what we have dropped before. */
  wantedOf(digests: Uint8Array[], onGone?: (digest: Uint8Array) => void): Uint8Array[] {
    const held = this.#store.records.unwantedAmong(digests);
    const lacking = digests.filter((_, index) => !held.has(index));
    return this.#refused.size === 0 ? lacking : lacking.filter((digest) => !this.#isRefused(digest, onGone));
  }

  forgetRefusals(): void {
    this.#refused.clear();
  }

  /** Saves both lanes, since a start reads every record that came after the older of the two. */
  saveIfDue(): void {
    if (this.#unsaved < SKETCH_SAVE_INTERVAL_RECORDS) return;
    this.#store.transaction(() => {
      for (const lane of LANES) this.#store.progress.saveSketch(lane, this.sketches[lane].toBytes());
    });
    this.#unsaved = 0;
  }

  #isRefused(digest: Uint8Array, onGone?: (digest: Uint8Array) => void): boolean {
    const isGone = this.#refused.get(toHex(digest));
    if (isGone === undefined) return false;
    this.#refuse(toHex(digest), isGone);
    if (isGone) onGone?.(digest);
    return true;
  }

  #refuse(digest: string, isGone: boolean): void {
    setLatest(this.#refused, digest, isGone, REFUSED_DIGESTS_MAX);
  }

  #load(lane: Lane): Sketch {
    const { progress, records } = this.#store;
    const saved = progress.sketch(lane);
    const sketch = new Sketch(saved?.symbols);
    for (let cursor: Cursor = null; ; ) {
      const { digests, next }: Listing = saved
        ? records.since(lane, cursor?.[1] ?? saved.through, DIGESTS_PER_LIST_MAX)
        : records.list(lane, cursor, DIGESTS_PER_LIST_MAX);
      for (const digest of unpackDigests(digests)) sketch.add(digest);
      this.#unsaved += digests.length / DIGEST_BYTES;
      if (!next) return sketch;
      cursor = next;
    }
  }
}
