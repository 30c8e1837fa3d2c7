/** An event as stored and synced: `version (1) ‖ lane (1) ‖ drop minute (4) ‖ key hint (16) ‖ wrapped key (48) ‖ blob`. */
import { asBuffer, concat, fromHex } from "../crypto/bytes.ts";
import { type Crypto, KEY_BYTES, TAG_BYTES } from "../crypto/crypto.ts";
import { hash } from "../crypto/derive.ts";
import { DAY_MS, MINUTE_MS, RECORD_BYTES_MAX } from "../limits.ts";
import { HINT_BYTES, type Hint, toId } from "./ids.ts";

const RECORD_VERSION = 1;
export const HINT_START = 6;
const HEADER_BYTES = HINT_START + HINT_BYTES;
const BLOB_START = HEADER_BYTES + KEY_BYTES + TAG_BYTES;

/**
 * A digest is `start of the hint (2) ‖ start of the event id (2) ‖ hash (16)`. So the one index on digests also finds
 * records by key and by id, and a catch-up writes to few of its pages at a time.
 */
export const DIGEST_PART_BYTES = 2;
const DIGEST_HASH_START = 2 * DIGEST_PART_BYTES;
export const DIGEST_BYTES = 20;

/** In the order in which they are synced. A lane's place here is its number on the wire and on disk. */
export const LANES = ["auth", "content"] as const;
export type Lane = (typeof LANES)[number];

export interface RecordHeader {
  lane: Lane;
  /** The whole minute, in Unix milliseconds, from which any holder may discard the record, or zero. */
  dropAt: number;
  hint: Hint;
}

export interface SyncRecord extends RecordHeader {
  /** The whole record. The other byte fields are views of it. */
  bytes: Uint8Array;
  header: Uint8Array;
  wrappedKey: Uint8Array;
  blob: Uint8Array;
  /** The event id. */
  id: Uint8Array;
  /** Covers every byte, so that a bad header cannot shadow the good one. */
  digest: Uint8Array;
}

export const dropAtOf = (expiresAt: number | null): number =>
  expiresAt === null ? 0 : (Math.floor(expiresAt / MINUTE_MS) + 1) * MINUTE_MS;

/** The `day` of the key that an expiring event goes under: the days from 1970 to the midnight after it expires. */
export const dayOf = (expiresAt: number | null): number | undefined =>
  expiresAt === null ? undefined : Math.floor(expiresAt / DAY_MS) + 1;

/** The last moment of a day key's use, at which its announcement and its rekeys expire. */
export const endOfDay = (day: number | undefined): number | null => (day ? day * DAY_MS - 1 : null);

export function encodeHeader({ lane, dropAt, hint }: RecordHeader): Uint8Array {
  const header = asBuffer(concat(Uint8Array.of(RECORD_VERSION, LANES.indexOf(lane), 0, 0, 0, 0), fromHex(hint)));
  header.writeUInt32BE(dropAt / MINUTE_MS, 2);
  return header;
}

/** Needs no key, so a courier can do it. Give `knownId` only if we worked it out from these bytes ourselves. */
export function decodeRecord(crypto: Crypto, bytes: Uint8Array, knownId?: Uint8Array): SyncRecord | undefined {
  const lane = LANES[bytes[1] ?? -1];
  const isSized = bytes.length > BLOB_START + TAG_BYTES && bytes.length <= RECORD_BYTES_MAX;
  if (!isSized || bytes[0] !== RECORD_VERSION || !lane) return undefined;
  const blob = bytes.subarray(BLOB_START);
  const id = knownId ?? hash(crypto, "event-id", blob);
  const whole = hash(crypto, "record-digest", bytes.subarray(0, BLOB_START), id);
  return {
    lane,
    dropAt: asBuffer(bytes).readUInt32BE(2) * MINUTE_MS,
    hint: toId<Hint>(bytes.subarray(HINT_START, HEADER_BYTES)),
    bytes,
    header: bytes.subarray(0, HEADER_BYTES),
    wrappedKey: bytes.subarray(HEADER_BYTES, BLOB_START),
    blob,
    id,
    digest: concat(
      bytes.subarray(HINT_START, HINT_START + DIGEST_PART_BYTES),
      id.subarray(0, DIGEST_PART_BYTES),
      whole.subarray(0, DIGEST_BYTES - DIGEST_HASH_START),
    ),
  };
}
