/** An event as stored and synced: `version (1) ‖ lane (1) ‖ drop day (4) ‖ key hint (16) ‖ wrapped key (48) ‖ blob`. */
import { asBuffer, concat, fromHex } from "../crypto/bytes.ts";
import { type Crypto, KEY_BYTES, TAG_BYTES } from "../crypto/crypto.ts";
import { hash } from "../crypto/derive.ts";
import { DAY_MS, RECORD_BYTES_MAX } from "../limits.ts";
import { HINT_BYTES, type Hint, toId } from "./ids.ts";

const RECORD_VERSION = 1;
const HINT_START = 6;
const HEADER_BYTES = HINT_START + HINT_BYTES;
const BLOB_START = HEADER_BYTES + KEY_BYTES + TAG_BYTES;

/** A digest starts with a little of the event id, so that the index on digests also finds a record by id. */
const DIGEST_ID_BYTES = 4;
export const DIGEST_BYTES = 20;

/** In the order in which they are synced. A lane's place here is its number on the wire and on disk. */
export const LANES = ["auth", "content"] as const;
export type Lane = (typeof LANES)[number];

export interface RecordHeader {
  lane: Lane;
  /** Days since 1970 at which any holder may discard the record, or zero. */
  dropDay: number;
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

export const dropDayOf = (expiresAt: number | null): number =>
  expiresAt === null ? 0 : Math.floor(expiresAt / DAY_MS) + 1;

export function encodeHeader({ lane, dropDay, hint }: RecordHeader): Uint8Array {
  const header = asBuffer(concat(Uint8Array.of(RECORD_VERSION, LANES.indexOf(lane), 0, 0, 0, 0), fromHex(hint)));
  header.writeUInt32BE(dropDay, 2);
  return header;
}

/** Needs no key, so a courier can do it. */
export function decodeRecord(crypto: Crypto, bytes: Uint8Array): SyncRecord | undefined {
  const lane = LANES[bytes[1] ?? -1];
  const isSized = bytes.length > BLOB_START + TAG_BYTES && bytes.length <= RECORD_BYTES_MAX;
  if (!isSized || bytes[0] !== RECORD_VERSION || !lane) return undefined;
  const blob = bytes.subarray(BLOB_START);
  const id = hash(crypto, "event-id", blob);
  const whole = hash(crypto, "record-digest", bytes.subarray(0, BLOB_START), id);
  return {
    lane,
    dropDay: asBuffer(bytes).readUInt32BE(2),
    hint: toId<Hint>(bytes.subarray(HINT_START, HEADER_BYTES)),
    bytes,
    header: bytes.subarray(0, HEADER_BYTES),
    wrappedKey: bytes.subarray(HEADER_BYTES, BLOB_START),
    blob,
    id,
    digest: concat(id.subarray(0, DIGEST_ID_BYTES), whole.subarray(0, DIGEST_BYTES - DIGEST_ID_BYTES)),
  };
}
