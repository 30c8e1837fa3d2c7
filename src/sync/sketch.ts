/**
 * Finds the difference of two sets of digests at a cost that follows the difference, not the sets: the rateless
 * invertible Bloom lookup table of Yang, Gilad and Alizadeh (SIGCOMM 2024).
 *
 * A set is a row of symbols. Each is a sum, in 32-bit little-endian lanes that wrap around, of entries:
 *
 *     digest (20) ‖ checksum (8) ‖ the number 1 (4)
 *
 * Every entry is in symbol 0, and in symbol i with a chance of about 1 / (1 + i / 2). Subtracting two rows cancels
 * what the sets share. A symbol left with one entry reveals it, and taking that out of the row uncovers others.
 */
import { concat, toHex } from "../crypto/bytes.ts";
import { SKETCH_SYMBOLS_MAX } from "../limits.ts";
import { DIGEST_BYTES } from "../wire/record.ts";

const LANE_BYTES = 4;
const CHECKSUM_OFFSET = DIGEST_BYTES;
const COUNT_OFFSET = CHECKSUM_OFFSET + 2 * LANE_BYTES;

export const SYMBOL_BYTES = COUNT_OFFSET + LANE_BYTES;
const SKETCH_BYTES = SKETCH_SYMBOLS_MAX * SYMBOL_BYTES;

type Sign = 1 | -1;

/** The first `SKETCH_SYMBOLS_MAX` symbols of a set. The caller adds a digest once, and removes only what it added. */
export class Sketch {
  readonly #bytes = new Uint8Array(SKETCH_BYTES);
  readonly #symbols = viewOf(this.#bytes);
  readonly #entry = new Entry();
  #snapshot: Uint8Array | undefined;

  /** An empty set, or a copy of the one that `toBytes` gave. */
  constructor(bytes?: Uint8Array) {
    if (bytes !== undefined) this.#bytes.set(wholeSketch(bytes));
  }

  add(digest: Uint8Array): void {
    this.#entry.load(digest);
    this.#entry.addTo(this.#symbols, 1);
    this.#snapshot = undefined;
  }

  remove(digest: Uint8Array): void {
    this.#entry.load(digest);
    this.#entry.addTo(this.#symbols, -1);
    this.#snapshot = undefined;
  }

  get size(): number {
    return this.#symbols.getUint32(COUNT_OFFSET, true);
  }

  /** A copy of symbol 0, which covers the whole set. */
  fingerprint(): Uint8Array {
    return concat(this.#bytes.subarray(0, SYMBOL_BYTES));
  }

  /** All symbols as they are now, in a copy that callers share and must not change. Symbol i starts at `i * SYMBOL_BYTES`. */
  toBytes(): Uint8Array {
    this.#snapshot ??= this.#bytes.slice();
    return this.#snapshot;
  }
}

/** How many digests a fingerprint, of `SYMBOL_BYTES` bytes, says that its set has. */
export function sizeOf(fingerprint: Uint8Array): number {
  return viewOf(fingerprint).getUint32(COUNT_OFFSET, true);
}

/** A fingerprint that says the same size, and is that of no set. */
export const unmatchable = (fingerprint: Uint8Array): Uint8Array =>
  Uint8Array.from(fingerprint, (byte, index) => (index === CHECKSUM_OFFSET ? ~byte : byte));

export type Progress = "more" | "done" | "failed";

/**
 * Compares our set with a neighbour's, as that one's symbols arrive. The lists are whole once `feed` says "done".
 * They are the neighbour's word: a dishonest one can put any digest in either, though never more than one a symbol.
 */
export class SketchDecoder {
  readonly theirsOnly: Uint8Array[] = [];
  readonly oursOnly: Uint8Array[] = [];

  /** Ours less theirs, without the entries found so far. Only the symbols received mean anything yet. */
  readonly #difference: DataView;
  readonly #found = new Set<string>();
  readonly #entry = new Entry();
  #received = 0;
  #progress: Progress = "more";

  /** Takes our `Sketch.toBytes()`. */
  constructor(ours: Uint8Array) {
    this.#difference = viewOf(new Uint8Array(wholeSketch(ours)));
  }

  /** The number of symbols taken in, which is the index of the next one wanted. */
  get received(): number {
    return this.#received;
  }

  /** Takes one or more whole symbols that follow those already fed. "done" and "failed" are final. */
  feed(symbols: Uint8Array): Progress {
    if (this.#progress === "more") this.#progress = this.#take(symbols);
    return this.#progress;
  }

  #take(symbols: Uint8Array): Progress {
    const count = symbols.length / SYMBOL_BYTES;
    if (count === 0 || !Number.isInteger(count) || this.#received + count > SKETCH_SYMBOLS_MAX) return "failed";
    const arrived = Array.from({ length: count }, (_, index) => this.#received + index);
    addLanes(this.#difference, this.#received * SYMBOL_BYTES, viewOf(symbols), symbols.length, -1);
    this.#received += count;

    if (!this.#peel(arrived)) return "failed";
    // Every entry is in symbol 0, so once that is empty the others must be.
    if (this.#isEmptyUpTo(1)) return this.#isEmptyUpTo(this.#received) ? "done" : "failed";
    return this.#received < SKETCH_SYMBOLS_MAX ? "more" : "failed";
  }

  /** Takes out every entry that stands alone in a symbol. Returns false if no set can have given these symbols. */
  #peel(pending: number[]): boolean {
    for (let index = pending.pop(); index !== undefined; index = pending.pop()) {
      const sign = this.#entry.loadIfAlone(this.#difference, index);
      if (sign === undefined) continue;
      const digest = this.#entry.digest();
      const name = toHex(digest);
      // An honest entry comes out once and empties a symbol for good. Crafted ones could go in and out for ever.
      if (this.#found.has(name) || this.#found.size === this.#received) return false;
      this.#found.add(name);
      (sign === 1 ? this.oursOnly : this.theirsOnly).push(digest);
      this.#entry.addTo(this.#difference, sign === 1 ? -1 : 1, (changed) => {
        if (changed < this.#received) pending.push(changed);
      });
    }
    return true;
  }

  #isEmptyUpTo(symbols: number): boolean {
    return new Uint8Array(this.#difference.buffer, 0, symbols * SYMBOL_BYTES).every((byte) => byte === 0);
  }
}

/** What one digest adds to a symbol. It is loaded again for each digest, so that an insert allocates nothing. */
class Entry {
  readonly #bytes = new Uint8Array(SYMBOL_BYTES);
  readonly #lanes = viewOf(this.#bytes);

  load(digest: Uint8Array): void {
    if (digest.length !== DIGEST_BYTES) throw new RangeError(`A digest has ${DIGEST_BYTES} bytes`);
    this.#bytes.set(digest);
    this.#lanes.setInt32(CHECKSUM_OFFSET, this.#checksum(1), true);
    this.#lanes.setInt32(CHECKSUM_OFFSET + LANE_BYTES, this.#checksum(2), true);
    this.#lanes.setInt32(COUNT_OFFSET, 1, true);
  }

  /** If a symbol holds just one entry, added or subtracted, loads that and returns which. */
  loadIfAlone(symbols: DataView, index: number): Sign | undefined {
    const start = index * SYMBOL_BYTES;
    const sign = symbols.getInt32(start + COUNT_OFFSET, true);
    if (sign !== 1 && sign !== -1) return undefined;
    for (let offset = 0; offset < SYMBOL_BYTES; offset += LANE_BYTES) {
      this.#lanes.setInt32(offset, sign * symbols.getInt32(start + offset, true), true);
    }
    const isAlone =
      this.#lanes.getInt32(CHECKSUM_OFFSET, true) === this.#checksum(1) &&
      this.#lanes.getInt32(CHECKSUM_OFFSET + LANE_BYTES, true) === this.#checksum(2);
    return isAlone ? sign : undefined;
  }

  digest(): Uint8Array {
    return this.#bytes.slice(0, DIGEST_BYTES);
  }

  /** Adds or subtracts the entry in each symbol that it belongs to. Its checksum seeds the choice of those. */
  addTo(symbols: DataView, sign: Sign, changed?: (index: number) => void): void {
    const first = this.#lanes.getInt32(CHECKSUM_OFFSET, true);
    const second = this.#lanes.getInt32(CHECKSUM_OFFSET + LANE_BYTES, true);
    for (let index = 0, step = 0; index < SKETCH_SYMBOLS_MAX; step++) {
      addLanes(symbols, index * SYMBOL_BYTES, this.#lanes, SYMBOL_BYTES, sign);
      changed?.(index);
      index = nextIndex(index, mix(mix(first + step) ^ second) >>> 0);
    }
  }

  /** Not linear, so a sum of checksums is not the checksum of the sum. The digest's hashed part makes it uniform. */
  #checksum(seed: number): number {
    let state = seed;
    for (let offset = 0; offset < DIGEST_BYTES; offset += LANE_BYTES) {
      state = mix(mix(state) ^ this.#lanes.getInt32(offset, true));
    }
    return state;
  }
}

/** Draws the gap to an entry's next symbol. IEEE 754 fixes the result of each operation, so all platforms agree. */
function nextIndex(index: number, random32: number): number {
  return index + 1 + Math.floor((index + 1.5) * (0x1_0000 / Math.sqrt(random32 + 1) - 1));
}

/** The finalizer of MurmurHash3: a permutation of 32 bits in which each input bit affects every output bit. */
function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

function addLanes(target: DataView, start: number, source: DataView, length: number, sign: Sign): void {
  for (let offset = 0; offset < length; offset += LANE_BYTES) {
    const term = Math.imul(sign, source.getInt32(offset, true));
    target.setInt32(start + offset, target.getInt32(start + offset, true) + term, true);
  }
}

function wholeSketch(bytes: Uint8Array): Uint8Array {
  if (bytes.length !== SKETCH_BYTES) throw new RangeError(`A sketch has ${SKETCH_BYTES} bytes`);
  return bytes;
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
