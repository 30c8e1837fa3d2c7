import { sameBytes } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { hash } from "../crypto/derive.ts";
import { laneOf } from "../events/group-key.ts";
import { typeOf } from "../events/registry.ts";
import { blobBinding, decodeSignedEvent, type SignedEvent } from "../wire/event.ts";
import { type EventId, type GroupId, toId } from "../wire/ids.ts";
import { dropDayOf } from "../wire/record.ts";
import type { Dropped, KeyedEnvelope, OpenedEnvelope, Parked } from "./envelopes.ts";
import { BLOB_NONCE, wrapNonce } from "./event-encrypt.ts";

type Outcome = OpenedEnvelope | Parked | Dropped<KeyedEnvelope>;

/** Opens each record with the key that its hint named. Pure. */
export function eventDecrypt(crypto: Crypto, network: GroupId, batch: KeyedEnvelope[]): Outcome[] {
  return batch.map((envelope) => {
    const { record, key } = envelope;
    const eventKey = crypto.decrypt(key.wrapKey, wrapNonce(crypto, key, record.id), record.wrappedKey, record.header);
    const binding = blobBinding(toId<EventId>(record.id) === network ? null : network);
    const plaintext = eventKey && crypto.decrypt(eventKey, BLOB_NONCE, record.blob, binding);
    // Without this check one event could come under many ids, or one blob read differently under two keys.
    if (!plaintext || !sameBytes(eventKey, hash(crypto, "event-key", plaintext))) {
      return { dropped: "undecryptable_record", envelope };
    }
    const signed = decodeSignedEvent(plaintext);
    return signed ? interpret(envelope, signed) : { dropped: "malformed_event", envelope };
  });
}

/** Gives a signed event its type and payload. An event of a type that we do not know is kept for a later version. */
export function interpret(envelope: KeyedEnvelope, signed: SignedEvent): Outcome {
  const { record, seq, key } = envelope;
  const { body } = signed;
  if (record.lane !== laneOf(key.kind) || record.dropDay !== dropDayOf(body.expiresAt)) {
    return { dropped: "wrong_header", envelope };
  }
  const type = typeOf(record.lane, body.type, body.payloadVersion);
  if (!type) return { parked: "upgrade", envelope };

  const payload = type.decode(body.payload);
  const isWellFormed =
    (body.network === null) === (type.founds === "network") &&
    (body.group === null || (!type.founds && body.group !== body.network)) &&
    (body.expiresAt === null || record.lane === "content");
  if (payload === undefined || !isWellFormed) return { dropped: "malformed_event", envelope };

  const id = toId<EventId>(record.id);
  const network = body.network ?? id;
  const group = type.founds ? id : (body.group ?? network);
  const { signedBy: author, heads, parentHeads, createdAt, clock, tags } = body;
  const event = {
    id,
    type: body.type,
    network,
    group,
    author,
    heads,
    parentHeads,
    createdAt,
    clock,
    tags,
    payload,
    key,
  };
  return { record, seq, key, signed, type, event };
}
