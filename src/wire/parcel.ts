/**
 * A parcel is a file as one who has no key sees it: encrypted chunks, numbered from 0, and after them the index chunks,
 * which list the hashes of the others. Its manifest is enough to fetch, check and serve every one of them.
 */
import { Buffer } from "node:buffer";
import { z } from "zod";
import { asBuffer, toHex, utf8 } from "../crypto/bytes.ts";
import { type Crypto, HASH_BYTES } from "../crypto/crypto.ts";
import { hash, hashLarge } from "../crypto/derive.ts";
import { CHUNK_BYTES, FILE_BYTES_MAX, HASHES_PER_INDEX, PARCELS_PER_OFFER_MAX } from "../limits.ts";
import { anyBytes, bytes, count, message } from "./fields.ts";

/** The hash of a manifest, in hexadecimal. */
export type ParcelId = string & { readonly brand: "ParcelId" };

export const dataChunksIn = (size: number): number => Math.ceil(size / CHUNK_BYTES);
export const indexChunksIn = (size: number): number => Math.ceil(dataChunksIn(size) / HASHES_PER_INDEX);

/** `size` is that of the plaintext. `index` has the hashes of the index chunks, end to end. */
export const manifest = z.strictObject({ size: count.max(FILE_BYTES_MAX), index: anyBytes });
export type Manifest = z.output<typeof manifest>;

export const isConsistent = ({ size, index }: Manifest): boolean => index.length === indexChunksIn(size) * HASH_BYTES;

export const parcelIdOf = (crypto: Crypto, { size, index }: Manifest): ParcelId =>
  toHex(hash(crypto, "parcel-id", utf8(String(size)), index)) as ParcelId;

export const hashChunk = (crypto: Crypto, chunk: Uint8Array): Uint8Array => hashLarge(crypto, "chunk-hash", chunk);

const chunkName = { parcel: bytes(HASH_BYTES), number: count.max(2 ** 32 - 1) };

/** Under a transit secret. A request gets the chunk or `no_chunk`. `check` has the holder check its copy first. */
export const chunkMessages = [
  z.strictObject({ type: z.literal("get_chunk"), ...chunkName, check: z.boolean() }),
  z.strictObject({ type: z.literal("no_chunk"), ...chunkName, reason: z.enum(["lacking", "busy"]) }),
] as const;

/**
 * What a member says of a parcel. It has all of it on disk, is fetching it to keep, or has not been asked to. Or it is no
 * keeper: it has no room, shows no event that names the parcel, or is itself leaving.
 */
const custody = z.enum(["held", "wanted", "lacking", "no_room", "no_record", "leaving"]);
export type Custody = z.output<typeof custody>;

/** Between members, in a pair that shares an id. `keep` asks the other side to fetch that parcel if it lacks it. */
export const custodyMessages = [
  message("get_custody", {
    id: count,
    parcels: z.array(z.strictObject({ parcel: bytes(HASH_BYTES), keep: z.boolean() })).max(PARCELS_PER_OFFER_MAX),
  }),
  message("custody", { id: count, states: z.array(custody).max(PARCELS_PER_OFFER_MAX) }),
] as const;

/** Goes as `0 ‖ parcel (32) ‖ number (4) ‖ bytes` and not as CBOR, which would copy it twice. No map starts with 0. */
export interface ChunkMessage {
  type: "chunk";
  parcel: Uint8Array;
  number: number;
  bytes: Uint8Array;
}

const NUMBER_START = 1 + HASH_BYTES;
const BYTES_START = NUMBER_START + 4;

export function chunkParts({ parcel, number, bytes }: ChunkMessage): Uint8Array[] {
  const header = Buffer.alloc(BYTES_START);
  header.set(parcel, 1);
  header.writeUInt32BE(number, NUMBER_START);
  return [header, bytes];
}

export function decodeChunk(encoded: Uint8Array): ChunkMessage | undefined {
  if (encoded[0] !== 0 || encoded.length <= BYTES_START) return undefined;
  const number = asBuffer(encoded).readUInt32BE(NUMBER_START);
  return { type: "chunk", parcel: encoded.subarray(1, NUMBER_START), number, bytes: encoded.subarray(BYTES_START) };
}
