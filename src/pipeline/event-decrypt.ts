import { sameBytes } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { hash } from "../crypto/derive.ts";
import { type GroupKey, laneOf } from "../events/group-key.ts";
import { typeOf } from "../events/registry.ts";
import { blobBinding, decodeSignedEvent, type SignedEvent } from "../wire/event.ts";
import { type EventId, type GroupId, toId } from "../wire/ids.ts";
import { dayOf, dropAtOf, endOfDay, type SyncRecord } from "../wire/record.ts";
import { Rekey } from "../wire/rekey.ts";
import type { Dropped, KeyedEnvelope, OpenedEnvelope, Parked, RekeyEnvelope } from "./envelopes.ts";
import { BLOB_NONCE, wrapNonce } from "./event-encrypt.ts";

type Outcome = OpenedEnvelope | Parked | Dropped<KeyedEnvelope>;

export interface Unlocked {
  eventKey: Uint8Array;
  plaintext: Uint8Array;
}

/** Opens each record with the key that its hint named, or else with what a rekey lists for it. Pure. */
export function eventDecrypt(crypto: Crypto, network: GroupId, batch: KeyedEnvelope[]): (Outcome | RekeyEnvelope)[] {
  return batch.map((envelope) => {
    const { record, key, listed } = envelope;
    const byHeader = key.hint === record.hint ? openByHeader(crypto, network, envelope) : undefined;
    // Keys come in any order, and what has opened once must always open. So neither way may stand in the other's.
    const byListing =
      listed && !(byHeader && "event" in byHeader) ? openByListing(crypto, network, envelope) : undefined;
    return byListing ?? byHeader ?? { parked: `key:${record.hint}`, envelope };
  });
}

function openByHeader(crypto: Crypto, network: GroupId, envelope: KeyedEnvelope): Outcome | RekeyEnvelope {
  const plaintext = unlock(crypto, network, envelope)?.plaintext;
  if (!plaintext) return { dropped: "undecryptable_record", envelope };
  if (envelope.key.originToken) return interpretRekey(envelope, plaintext);
  const signed = decodeSignedEvent(plaintext);
  return signed ? interpret(envelope, signed) : { dropped: "malformed_event", envelope };
}

/** Anyone can make up a successor and list things under it, so a listing that does not fit says nothing against the record. */
function openByListing(
  crypto: Crypto,
  network: GroupId,
  { record, seq, listed = [] }: KeyedEnvelope,
): Outcome | undefined {
  for (const { key, eventKey } of listed) {
    const plaintext = openBlob(crypto, network, record, eventKey);
    const signed = plaintext && decodeSignedEvent(plaintext);
    const fits = signed && key.group === (signed.body.group ?? network) && key.day === dayOf(signed.body.expiresAt);
    if (fits) return interpret({ record, seq, key }, signed);
  }
  return undefined;
}

/** Opens a record with the key in its header. */
export function unlock(crypto: Crypto, network: GroupId, { record, key }: KeyedEnvelope): Unlocked | undefined {
  const eventKey = unwrap(crypto, key, record);
  const plaintext = eventKey && openBlob(crypto, network, record, eventKey);
  return plaintext && { eventKey, plaintext };
}

export function openBlob(
  crypto: Crypto,
  network: GroupId,
  record: SyncRecord,
  eventKey: Uint8Array,
): Uint8Array | undefined {
  const binding = blobBinding(toId<EventId>(record.id) === network ? null : network);
  const plaintext = crypto.decrypt(eventKey, BLOB_NONCE, record.blob, binding);
  // Without this check one event could come under many ids, or one blob read differently under two keys.
  return plaintext && sameBytes(eventKey, hash(crypto, "event-key", plaintext)) ? plaintext : undefined;
}

const unwrap = (crypto: Crypto, key: GroupKey, { id, wrappedKey, header }: SyncRecord): Uint8Array | undefined =>
  crypto.decrypt(key.wrapKey, wrapNonce(crypto, key, id), wrappedKey, header);

function interpretRekey(envelope: KeyedEnvelope, plaintext: Uint8Array): RekeyEnvelope | Dropped<KeyedEnvelope> {
  const { record, seq, key } = envelope;
  if (record.lane !== laneOf(key) || record.dropAt !== dropAtOf(endOfDay(key.day))) {
    return { dropped: "wrong_header", envelope };
  }
  const rekey = Rekey.decode(key.hint, plaintext);
  return rekey ? { record, seq, key, rekey } : { dropped: "malformed_event", envelope };
}

/** Gives a signed event its type and payload. An event of a type that we do not know is kept for a later version. */
export function interpret(envelope: KeyedEnvelope, signed: SignedEvent): Outcome {
  const { record, seq, key } = envelope;
  const { body } = signed;
  const isContent = key.kind === "content";
  const fitsHeader =
    (record.lane === "content") === isContent &&
    record.dropAt === dropAtOf(body.expiresAt) &&
    key.day === (isContent ? dayOf(body.expiresAt) : undefined);
  if (!fitsHeader) return { dropped: "wrong_header", envelope };
  const type = typeOf(record.lane, body.type, body.payloadVersion);
  if (!type) return { parked: "upgrade", envelope };

  const payload = type.decode(body.payload);
  const isWellFormed =
    (body.network === null) === (type.founds === "network") &&
    (body.group === null || (!type.founds && body.group !== body.network)) &&
    (body.expiresAt === null || type.mayExpire);
  if (payload === undefined || !isWellFormed) return { dropped: "malformed_event", envelope };

  const id = toId<EventId>(record.id);
  const network = body.network ?? id;
  const event = {
    id,
    type: body.type,
    network,
    group: type.founds ? id : (body.group ?? network),
    author: body.signedBy,
    heads: body.heads,
    parentHeads: body.parentHeads,
    createdAt: body.createdAt,
    clock: body.clock,
    expiresAt: body.expiresAt,
    tags: body.tags,
    causation: body.causation,
    correlation: body.correlation,
    payloadVersion: body.payloadVersion,
    payload,
    key,
  };
  return { record, seq, key, signed, type, event };
}
