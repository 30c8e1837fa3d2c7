/** An event has one blob and one id for ever: its key is its own hash, and only that key's wrapping depends on a group. */
import { concat } from "../crypto/bytes.ts";
import { type Crypto, NONCE_BYTES } from "../crypto/crypto.ts";
import { derive, hash } from "../crypto/derive.ts";
import { SealsyncError } from "../errors.ts";
import { type GroupKey, laneOf } from "../events/group-key.ts";
import { RECORD_BYTES_MAX } from "../limits.ts";
import { blobBinding, type EventBody, encodeSignedEvent, type SignedEvent } from "../wire/event.ts";
import { decodeRecord, dropAtOf, encodeHeader, type SyncRecord } from "../wire/record.ts";
import type { KeyedEnvelope, SignedEnvelope } from "./envelopes.ts";

/** Safe, because an event key encrypts nothing but the plaintext that it is the hash of. */
export const BLOB_NONCE = new Uint8Array(NONCE_BYTES);

export const wrapNonce = (crypto: Crypto, key: GroupKey, id: Uint8Array): Uint8Array =>
  derive(crypto, key.secret, "wrap-nonce", id).subarray(0, NONCE_BYTES);

/** Makes a record of each event. Pure. */
export function eventEncrypt(crypto: Crypto, batch: SignedEnvelope[]): (SignedEnvelope & KeyedEnvelope)[] {
  return batch.map(({ signed, key }) => ({
    record: encryptEvent(crypto, signed, () => key).record,
    seq: undefined,
    key,
    signed,
  }));
}

/** The key of a founding event depends on its id, hence `keyFor`. */
export function encryptEvent(
  crypto: Crypto,
  signed: SignedEvent,
  keyFor: (id: Uint8Array) => GroupKey,
): { record: SyncRecord; key: GroupKey } {
  const { network, expiresAt } = signed.body;
  return encryptPlaintext(crypto, encodeSignedEvent(signed), { network, expiresAt }, keyFor);
}

export function encryptPlaintext(
  crypto: Crypto,
  plaintext: Uint8Array,
  { network, expiresAt }: Pick<EventBody, "network" | "expiresAt">,
  keyFor: (id: Uint8Array) => GroupKey,
): { record: SyncRecord; key: GroupKey } {
  const eventKey = hash(crypto, "event-key", plaintext);
  const blob = crypto.encrypt(eventKey, BLOB_NONCE, plaintext, blobBinding(network));
  const id = hash(crypto, "event-id", blob);
  const key = keyFor(id);
  const header = encodeHeader({ lane: laneOf(key), dropAt: dropAtOf(expiresAt), hint: key.hint });
  const wrappedKey = crypto.encrypt(key.wrapKey, wrapNonce(crypto, key, id), eventKey, header);
  const record = decodeRecord(crypto, concat(header, wrappedKey, blob), id);
  if (!record) throw new SealsyncError("over_limit", `An event may take at most ${RECORD_BYTES_MAX} bytes.`);
  return { record, key };
}
