/**
 * The plaintext of a `rekey`: `255 (1) ‖ key hint (16) ‖ entries`, each `event id (32) ‖ event key (32)`, ascending. It
 * has no signature, time or salt, because an event key proves itself. So two peers make the same bytes of the same list.
 */
import { Buffer } from "node:buffer";
import { asBuffer, concat, fromHex, sameBytes } from "../crypto/bytes.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { EVENTS_PER_KEY_MAX } from "../limits.ts";
import { HINT_BYTES, type Hint, ID_BYTES } from "./ids.ts";

/** In the place where a signed event has its scheme. */
const MARKER = 255;
const ENTRIES_START = 1 + HINT_BYTES;
export const ENTRY_BYTES = ID_BYTES + KEY_BYTES;

export const hasRekeyLength = (plaintextBytes: number): boolean => plaintextBytes % ENTRY_BYTES === ENTRIES_START;

export interface Entry {
  id: Uint8Array;
  eventKey: Uint8Array;
}

const headOf = (hint: Hint): Uint8Array => concat(Uint8Array.of(MARKER), fromHex(hint));

/** The plaintexts that list `entries`, each once. There is more than one only if writers overfilled a key at once. */
export function encodeRekeys(hint: Hint, entries: Entry[]): Uint8Array[] {
  const sorted = entries.map(({ id, eventKey }) => concat(id, eventKey)).sort(Buffer.compare);
  const distinct = sorted.filter((entry, index) => index === 0 || !sameBytes(entry, sorted[index - 1] as Uint8Array));
  const plaintexts: Uint8Array[] = [];
  while (distinct.length > 0) plaintexts.push(concat(headOf(hint), ...distinct.splice(0, EVENTS_PER_KEY_MAX)));
  return plaintexts;
}

export class Rekey {
  readonly #packed: Buffer;
  readonly #count: number;

  private constructor(packed: Uint8Array) {
    this.#packed = asBuffer(packed);
    this.#count = packed.length / ENTRY_BYTES;
  }

  /** Returns nothing unless `plaintext` is the one encoding of a list under this key. */
  static decode(hint: Hint, plaintext: Uint8Array): Rekey | undefined {
    if (!sameBytes(plaintext.subarray(0, ENTRIES_START), headOf(hint))) return undefined;
    const rekey = new Rekey(plaintext.subarray(ENTRIES_START));
    const count = rekey.#count;
    if (!Number.isInteger(count) || count < 1 || count > EVENTS_PER_KEY_MAX) return undefined;
    for (let index = 1; index < count; index++) {
      if (Buffer.compare(rekey.#bytesAt(index - 1), rekey.#bytesAt(index)) >= 0) return undefined;
    }
    return rekey;
  }

  entries(): Entry[] {
    return Array.from({ length: this.#count }, (_, index) => this.#entryAt(index));
  }

  /** The keys listed for an event. Only opening it shows which is true. */
  keysOf(id: Uint8Array): Uint8Array[] {
    let [low, high] = [0, this.#count];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#compareIdAt(middle, id) < 0) low = middle + 1;
      else high = middle;
    }
    const keys: Uint8Array[] = [];
    for (; low < this.#count && this.#compareIdAt(low, id) === 0; low++) keys.push(this.#entryAt(low).eventKey);
    return keys;
  }

  #compareIdAt(index: number, id: Uint8Array): number {
    return this.#packed.compare(id, 0, ID_BYTES, index * ENTRY_BYTES, index * ENTRY_BYTES + ID_BYTES);
  }

  #bytesAt(index: number): Uint8Array {
    return this.#packed.subarray(index * ENTRY_BYTES, (index + 1) * ENTRY_BYTES);
  }

  #entryAt(index: number): Entry {
    const bytes = this.#bytesAt(index);
    return { id: bytes.subarray(0, ID_BYTES), eventKey: bytes.subarray(ID_BYTES) };
  }
}
