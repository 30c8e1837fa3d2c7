import { asBuffer } from "../../src/crypto/bytes.ts";
import { append } from "../../src/lists.ts";

const FILTER_BITS = 22;
const WORD_BYTES = 4;

/**
 * Finds any of many byte strings in one pass, in time that does not grow with their number. The pass reads whole words
 * only. Wherever a needle lies, one of those falls within its last seven bytes, so each needle is indexed four times.
 * It is indexed by its end because texts often share their start.
 */
export class Needles {
  readonly #known = new Set<string>();
  readonly #filter = new Uint8Array(2 ** FILTER_BITS / 8);
  readonly #bySlot = new Map<number, { needle: Buffer; wordAt: number; label: string }[]>();

  /** `bytes` must be at least seven long. */
  add(bytes: Uint8Array, label: string): void {
    const identity = asBuffer(bytes).toString("latin1");
    if (this.#known.has(identity)) return;
    this.#known.add(identity);
    const needle = Buffer.from(bytes);
    for (let shift = 0; shift < WORD_BYTES; shift++) {
      const wordAt = needle.length - WORD_BYTES - shift;
      const slot = slotOf(needle.readInt32LE(wordAt));
      append(this.#bySlot, slot, { needle, wordAt, label });
      this.#filter[slot >>> 3] = (this.#filter[slot >>> 3] ?? 0) | (1 << (slot & 7));
    }
  }

  /** The label of a needle that lies in `bytes`. */
  findIn(bytes: Uint8Array): string | undefined {
    const filter = this.#filter;
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at + WORD_BYTES <= bytes.length; at += WORD_BYTES) {
      const slot = slotOf(words.getInt32(at, true));
      if (((filter[slot >>> 3] ?? 0) & (1 << (slot & 7))) === 0) continue;
      for (const { needle, wordAt, label } of this.#bySlot.get(slot) ?? []) {
        const start = at - wordAt;
        if (start >= 0 && needle.equals(bytes.subarray(start, start + needle.length))) return label;
      }
    }
    return undefined;
  }
}

/** Fibonacci hashing: the top bits of the product depend on all four bytes. */
const slotOf = (word: number): number => Math.imul(word, 0x9e3779b1) >>> (32 - FILTER_BITS);
