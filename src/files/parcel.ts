/**
 * A parcel in the chunk store: `chunks ‖ index chunks ‖ marks`, each in a fixed place, with a mark of one byte for each
 * chunk that is here. So it tells by itself how far a fetch has come. A power cut may leave a mark without its chunk,
 * which is found out like any other damage, when the chunk is read.
 */
import { sameBytes } from "../crypto/bytes.ts";
import { type Crypto, HASH_BYTES, TAG_BYTES } from "../crypto/crypto.ts";
import { CHUNK_BYTES, HASHES_PER_INDEX } from "../limits.ts";
import type { ChunkStore } from "../ports.ts";
import type { GroupId } from "../wire/ids.ts";
import { dataChunksIn, hashChunk, indexChunksIn, type Manifest, type ParcelId, parcelIdOf } from "../wire/parcel.ts";

export const SEALED_CHUNK_BYTES = CHUNK_BYTES + TAG_BYTES;
export const INDEX_CHUNK_BYTES = HASHES_PER_INDEX * HASH_BYTES;
export const HERE = 1;

const MARKS_PER_READ = 4096;

/** Where one network's parcels are. */
export interface Depot {
  crypto: Crypto;
  chunks: ChunkStore;
  network: GroupId;
}

export const nameIn = (network: string, suffix: string): string => `${network}-${suffix}`;

/** The bytes that the parcel of a file takes in the store. */
export const storedBytesOf = (size: number): number =>
  size + dataChunksIn(size) * (TAG_BYTES + HASH_BYTES + 1) + indexChunksIn(size);

/** Holds no state, so any number of these may stand for one parcel. Needs no key. */
export class Parcel {
  readonly id: ParcelId;
  readonly name: string;
  readonly manifest: Manifest;
  readonly dataChunks: number;
  /** With the index chunks, which come last. */
  readonly allChunks: number;
  readonly storedBytes: number;
  readonly #depot: Depot;
  readonly #indexStart: number;
  readonly #marksStart: number;

  constructor(depot: Depot, { size, index }: Manifest) {
    this.#depot = depot;
    this.manifest = { size, index };
    this.id = parcelIdOf(depot.crypto, this.manifest);
    this.name = nameIn(depot.network, this.id);
    this.dataChunks = dataChunksIn(size);
    this.allChunks = this.dataChunks + indexChunksIn(size);
    this.storedBytes = storedBytesOf(size);
    this.#indexStart = size + this.dataChunks * TAG_BYTES;
    this.#marksStart = this.storedBytes - this.allChunks;
  }

  has(number: number): boolean {
    return number < this.allChunks && this.#read(this.#marksStart + number, 1)[0] === HERE;
  }

  /** The numbers of the chunks that are not here, of those from `from` up to but not including `to`. */
  *missing(from = 0, to = this.allChunks): Generator<number, undefined> {
    for (let start = from; start < to; start += MARKS_PER_READ) {
      const length = Math.min(MARKS_PER_READ, to - start);
      const marks = this.#read(this.#marksStart + start, length);
      for (let at = 0; at < length; at++) if (marks[at] !== HERE) yield start + at;
    }
  }

  get isWhole(): boolean {
    return this.missing().next().done === true;
  }

  /** How much of the plaintext is here. */
  get heldBytes(): number {
    const { size } = this.manifest;
    let held = size;
    for (const number of this.missing(0, this.dataChunks)) held -= Math.min(CHUNK_BYTES, size - number * CHUNK_BYTES);
    return held;
  }

  /** The index chunk that must be here before this one can be checked, if any must. */
  indexOf(number: number): number | undefined {
    return number < this.dataChunks ? this.dataChunks + Math.floor(number / HASHES_PER_INDEX) : undefined;
  }

  /** A chunk as the store has it, for a reader who has another way to check it. */
  unchecked(number: number): Uint8Array | undefined {
    return this.has(number) ? this.#read(...this.#placeOf(number)) : undefined;
  }

  /** A chunk that is here and sound. One that proves damaged, or whose index does, counts as missing from now on. */
  get(number: number): Uint8Array | undefined {
    const chunk = this.unchecked(number);
    const verdict = chunk && this.#check(number, chunk);
    if (verdict === "wrong") this.#mark(number, 0);
    return verdict === "right" ? chunk : undefined;
  }

  /** Stores a chunk if it is right. `unknown` says that its index is not here. */
  put(number: number, chunk: Uint8Array): "right" | "wrong" | "unknown" {
    const verdict = number < this.allChunks ? this.#check(number, chunk) : "wrong";
    if (verdict !== "right") return verdict;
    this.#depot.chunks.write(this.name, this.#placeOf(number)[0], chunk);
    this.#mark(number, HERE);
    return verdict;
  }

  #check(number: number, chunk: Uint8Array): "right" | "wrong" | "unknown" {
    const index = this.indexOf(number);
    const at = (index === undefined ? number - this.dataChunks : number) * HASH_BYTES;
    const expected =
      index === undefined
        ? this.manifest.index.subarray(at, at + HASH_BYTES)
        : this.#read(this.#indexStart + at, HASH_BYTES);
    // An author may list the hash of a chunk that would not fit its place.
    const fits = chunk.length === this.#placeOf(number)[1];
    if (fits && sameBytes(hashChunk(this.#depot.crypto, chunk), expected)) return "right";
    return index === undefined || this.get(index) ? "wrong" : "unknown";
  }

  #placeOf(number: number): [offset: number, length: number] {
    const [offset, lengthMax, end] =
      number < this.dataChunks
        ? [number * SEALED_CHUNK_BYTES, SEALED_CHUNK_BYTES, this.#indexStart]
        : [this.#indexStart + (number - this.dataChunks) * INDEX_CHUNK_BYTES, INDEX_CHUNK_BYTES, this.#marksStart];
    return [offset, Math.min(lengthMax, end - offset)];
  }

  #mark(number: number, mark: number): void {
    this.#depot.chunks.write(this.name, this.#marksStart + number, Uint8Array.of(mark));
  }

  #read(offset: number, length: number): Uint8Array {
    return this.#depot.chunks.read(this.name, offset, length);
  }
}
