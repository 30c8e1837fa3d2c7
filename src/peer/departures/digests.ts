import { Buffer } from "node:buffer";
import { asBuffer } from "../../crypto/bytes.ts";
import type { Random } from "../../ports.ts";
import { DIGEST_BYTES } from "../../wire/record.ts";

/** Where a digest's hash begins. What comes before is shared by many. */
const HASH_START = 4;

/** Packed digests that can be struck off. A `Set` of a million strings would take seconds to build. */
export class Digests {
  readonly #packed: Buffer;
  /** By hash, with open addressing: a digest's place plus one. */
  readonly #slots: Uint32Array;
  /** By place: that of the first digest which is the same. */
  readonly #firsts: Uint32Array;
  readonly #struck: Uint8Array;
  /** Secret, so that nobody can make records whose digests crowd into a few slots. */
  readonly #factors: [number, number];

  constructor(packed: Uint8Array, random: Random) {
    const count = packed.length / DIGEST_BYTES;
    const seed = asBuffer(random(8));
    this.#factors = [seed.readInt32LE(0) | 1, seed.readInt32LE(4) | 1];
    this.#packed = asBuffer(packed);
    this.#slots = new Uint32Array(2 ** Math.ceil(Math.log2(2 * count + 2)));
    this.#firsts = new Uint32Array(count);
    this.#struck = new Uint8Array(count);
    for (let place = 0; place < count; place++) {
      const slot = this.#slotOf(this.#packed, place * DIGEST_BYTES);
      this.#slots[slot] ||= place + 1;
      this.#firsts[place] = (this.#slots[slot] as number) - 1;
    }
  }

  /** Strikes off those that are among `others`. */
  strike(others: Uint8Array): void {
    const packed = asBuffer(others);
    for (let start = 0; start < packed.length; start += DIGEST_BYTES) {
      const found = this.#slots[this.#slotOf(packed, start)];
      if (found) this.#struck[found - 1] = 1;
    }
  }

  isStruck(place: number): boolean {
    return this.#struck[this.#firsts[place] as number] === 1;
  }

  /** Those that are left, each once. */
  rest(): Uint8Array {
    const runs: Uint8Array[] = [];
    let from = 0;
    for (let place = 0; place <= this.#firsts.length; place++) {
      if (this.#firsts[place] === place && !this.#struck[place]) continue;
      if (place > from) runs.push(this.#packed.subarray(from * DIGEST_BYTES, place * DIGEST_BYTES));
      from = place + 1;
    }
    return Buffer.concat(runs);
  }

  /** The slot that holds the digest at `start`, or else the free one in which it belongs. */
  #slotOf(packed: Buffer, start: number): number {
    const mask = this.#slots.length - 1;
    const low = Math.imul(packed.readInt32LE(start + HASH_START), this.#factors[0]);
    const high = Math.imul(packed.readInt32LE(start + HASH_START + 4), this.#factors[1]);
    for (let slot = (low + high) >>> Math.clz32(mask); ; slot = (slot + 1) & mask) {
      const found = this.#slots[slot];
      if (!found || this.#isAt((found - 1) * DIGEST_BYTES, packed, start)) return slot;
    }
  }

  #isAt(own: number, packed: Buffer, start: number): boolean {
    for (let index = DIGEST_BYTES - 1; index >= 0; index--) {
      if (this.#packed[own + index] !== packed[start + index]) return false;
    }
    return true;
  }
}
