/** From a file's bytes to a parcel, and back. Nothing else in this folder sees a key. */
import { Buffer } from "node:buffer";
import { concat, NO_BYTES, toHex } from "../crypto/bytes.ts";
import { type Crypto, HASH_BYTES, KEY_BYTES } from "../crypto/crypto.ts";
import { CHUNK_BYTES, CHUNKS_PER_FLUSH, HASHES_PER_INDEX } from "../limits.ts";
import type { Random } from "../ports.ts";
import { counterNonce } from "../wire/frame.ts";
import { HINT_BYTES } from "../wire/ids.ts";
import { hashChunk } from "../wire/parcel.ts";
import { type Depot, HERE, INDEX_CHUNK_BYTES, nameIn, Parcel } from "./parcel.ts";

/** Starts the name of a parcel that is still being made. */
export const DRAFT = "draft-";

/** A key serves one file, so a chunk's number can be its nonce. */
export const openChunk = (crypto: Crypto, key: Uint8Array, number: number, chunk: Uint8Array): Uint8Array | undefined =>
  crypto.decrypt(key, counterNonce(number), chunk, NO_BYTES);

export class Packer {
  readonly key: Uint8Array;
  readonly #depot: Depot;
  readonly #plaintext = Buffer.allocUnsafe(CHUNK_BYTES);
  readonly #indexChunks: Buffer[] = [];
  #name: string;
  #filled = 0;
  #sealed = 0;
  #offset = 0;

  constructor(depot: Depot, random: Random) {
    this.key = random(KEY_BYTES);
    this.#depot = depot;
    this.#name = nameIn(depot.network, DRAFT + toHex(random(HINT_BYTES)));
  }

  get size(): number {
    return this.#sealed * CHUNK_BYTES + this.#filled;
  }

  write(bytes: Uint8Array): void {
    for (let taken = 0; taken < bytes.length; ) {
      const part = bytes.subarray(taken, taken + CHUNK_BYTES - this.#filled);
      this.#plaintext.set(part, this.#filled);
      this.#filled += part.length;
      taken += part.length;
      if (this.#filled === CHUNK_BYTES) this.#seal();
    }
  }

  /** The parcel is whole and durable when this returns. */
  finish(): Parcel {
    const { crypto, chunks } = this.#depot;
    const { size } = this;
    if (this.#filled > 0) this.#seal();
    const index = this.#indexChunks.map((chunk, at) =>
      chunk.subarray(0, (this.#sealed - at * HASHES_PER_INDEX) * HASH_BYTES),
    );
    const parcel = new Parcel(this.#depot, { size, index: concat(...index.map((chunk) => hashChunk(crypto, chunk))) });
    if (size === 0) return parcel;
    for (const part of [...index, Buffer.alloc(parcel.allChunks, HERE)]) this.#append(part);
    chunks.rename(this.#name, parcel.name);
    this.#name = parcel.name;
    chunks.flush(parcel.name);
    return parcel;
  }

  /** Removes what has been stored, finished or not. */
  discard(): void {
    this.#depot.chunks.remove(this.#name);
  }

  #seal(): void {
    const { crypto, chunks } = this.#depot;
    const chunk = crypto.encrypt(
      this.key,
      counterNonce(this.#sealed),
      this.#plaintext.subarray(0, this.#filled),
      NO_BYTES,
    );
    this.#append(chunk);
    const place = this.#sealed % HASHES_PER_INDEX;
    if (place === 0) this.#indexChunks.push(Buffer.alloc(INDEX_CHUNK_BYTES));
    this.#indexChunks.at(-1)?.set(hashChunk(crypto, chunk), place * HASH_BYTES);
    this.#filled = 0;
    if (++this.#sealed % CHUNKS_PER_FLUSH === 0) chunks.flush(this.#name);
  }

  #append(bytes: Uint8Array): void {
    this.#depot.chunks.write(this.#name, this.#offset, bytes);
    this.#offset += bytes.length;
  }
}
