import { asBuffer } from "../../src/crypto/bytes.ts";

const FILTER_BITS = 22;

/** Finds any of many byte strings in one pass, in time that does not grow with their number. */
export class Needles {
  /** One bit for each hash of a needle's last four bytes. Texts often share their start, and rarely their end. */
  readonly #filter = new Uint8Array(2 ** FILTER_BITS / 8);
  readonly #bySlot = new Map<number, { needle: Buffer; label: string }[]>();

  /** `bytes` must be at least four long. */
  add(bytes: Uint8Array, label: string): void {
    const needle = Buffer.from(bytes);
    const slot = slotOf(needle.readInt32BE(needle.length - 4));
    const entries = this.#bySlot.get(slot) ?? [];
    if (entries.some((entry) => entry.needle.equals(needle))) return;
    entries.push({ needle, label });
    this.#bySlot.set(slot, entries);
    this.#filter[slot >>> 3] = (this.#filter[slot >>> 3] ?? 0) | (1 << (slot & 7));
  }

  /** The label of a needle that lies in `bytes`. */
  findIn(bytes: Uint8Array): string | undefined {
    const filter = this.#filter;
    let window = 0;
    for (let end = 1; end <= bytes.length; end++) {
      window = (window << 8) | (bytes[end - 1] ?? 0);
      const slot = slotOf(window);
      if (((filter[slot >>> 3] ?? 0) & (1 << (slot & 7))) === 0) continue;
      for (const { needle, label } of this.#bySlot.get(slot) ?? []) {
        if (needle.length <= end && needle.compare(asBuffer(bytes), end - needle.length, end) === 0) return label;
      }
    }
    return undefined;
  }
}

/** Fibonacci hashing: the top bits of the product depend on all four bytes. */
const slotOf = (window: number): number => Math.imul(window, 0x9e3779b1) >>> (32 - FILTER_BITS);
