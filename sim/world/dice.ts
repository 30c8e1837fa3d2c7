import { createCipheriv, createHash } from "node:crypto";
import { required } from "../../src/errors.ts";
import type { Random } from "../../src/ports.ts";

const BLOCK_BYTES = 4096;

/**
 * An endless stream of bytes, fixed by its labels. Each user of randomness has a stream of its own, so that one more
 * draw in one place does not change what happens in another.
 */
export function seededRandom(...labels: (string | number)[]): Random {
  const key = createHash("sha256").update(JSON.stringify(labels)).digest();
  const stream = createCipheriv("aes-256-ctr", key, new Uint8Array(16));
  return (length) => new Uint8Array(stream.update(new Uint8Array(length)));
}

/** Choices fixed by their labels. */
export class Dice {
  readonly #random: Random;
  #words: DataView = new DataView(new ArrayBuffer(0));
  #offset = 0;

  constructor(...labels: (string | number)[]) {
    this.#random = seededRandom(...labels);
  }

  /** At least 0, and less than 1. */
  fraction(): number {
    if (this.#offset === this.#words.byteLength) {
      this.#words = new DataView(this.#random(BLOCK_BYTES).buffer);
      this.#offset = 0;
    }
    this.#offset += 4;
    return this.#words.getUint32(this.#offset - 4) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return probability > 0 && this.fraction() < probability;
  }

  /** A whole number, both bounds included. */
  between(least: number, most: number): number {
    return least + Math.floor(this.fraction() * (most - least + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return required(choices[this.between(0, choices.length - 1)], "something to pick");
  }

  shuffled<T>(items: readonly T[]): T[] {
    const keyed = items.map((item) => ({ item, key: this.fraction() }));
    return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
  }
}
