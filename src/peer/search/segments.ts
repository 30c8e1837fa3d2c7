/** The segments of a network's index, and the terms that words have in each. */
import { asBuffer, utf8 } from "../../crypto/bytes.ts";
import { derive } from "../../crypto/derive.ts";
import { required } from "../../errors.ts";
import { indexKeys } from "../../keys/index-keys.ts";
import { SEGMENT_EVENTS, TERM_BYTES } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Segment } from "../../store/words.ts";

/** With the number of the last event that it has so far. */
export type Reach = Segment & { last: number };

export class Segments {
  readonly #replica: Replica;
  #keys = new Map<number, Uint8Array>();

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  /** Every segment, begun or not, the newest first. */
  all(): Reach[] {
    const lastSeq = this.#replica.store.events.lastSeq();
    const stored = new Map(this.#replica.store.words.segments().map((segment) => [segment.first, segment]));
    const inUse = new Set([...stored.values()].map(({ secret }) => secret));
    for (const secret of this.#keys.keys()) if (!inUse.has(secret)) this.#keys.delete(secret);
    const count = Math.floor(lastSeq / SEGMENT_EVENTS) + 1;
    return Array.from({ length: count }, (_, index) => {
      const first = (count - 1 - index) * SEGMENT_EVENTS;
      const last = Math.min(lastSeq, first + SEGMENT_EVENTS - 1);
      return { first, through: first - 1, secret: null, outdated: first - 1, ...stored.get(first), last };
    });
  }

  /** Returns a function from words to their terms. It remembers them, so it is for one step or one query. */
  hasher(secret: number): (words: ReadonlySet<string>) => string[] {
    if (!this.#keys.has(secret)) this.#keys = indexKeys(this.#replica);
    const key = required(this.#keys.get(secret), "the key of a segment");
    const terms = new Map<string, string>();
    const termOf = (word: string) => {
      const term = asBuffer(derive(this.#replica.crypto, key, "search-word", utf8(word))).toString(
        "hex",
        0,
        TERM_BYTES,
      );
      terms.set(word, term);
      return term;
    };
    // Sorted, so that the order of the words is not kept.
    return (words) => Array.from(words, (word) => terms.get(word) ?? termOf(word)).sort();
  }
}
