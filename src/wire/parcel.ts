/**
 * A parcel is a file as one who has no key sees it: encrypted chunks, numbered from 0, and after them the index chunks,
 * which list the hashes of the others. Its manifest is enough to fetch, check and serve every one of them.
 */
import { z } from "zod";
import { toHex, utf8 } from "../crypto/bytes.ts";
import { type Crypto, HASH_BYTES } from "../crypto/crypto.ts";
import { hash } from "../crypto/derive.ts";
import { CHUNK_BYTES, FILE_BYTES_MAX, HASHES_PER_INDEX } from "../limits.ts";
import { anyBytes, bytes, count } from "./fields.ts";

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

export const hashChunk = (crypto: Crypto, chunk: Uint8Array): Uint8Array => hash(crypto, "chunk-hash", chunk);

const chunkName = { parcel: bytes(HASH_BYTES), number: count };

/** Under a transit secret. Each request gets one of the other two in reply. */
export const chunkMessages = [
  z.strictObject({ type: z.literal("get_chunk"), ...chunkName }),
  z.strictObject({ type: z.literal("chunk"), ...chunkName, bytes: anyBytes }),
  z.strictObject({ type: z.literal("no_chunk"), ...chunkName, reason: z.enum(["lacking", "busy"]) }),
] as const;
