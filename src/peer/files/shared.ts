/** Opens the record that a share gives the key of. A share is believed in nothing: all is checked against that record. */

import { verify } from "../../crypto/signing.ts";
import type { Event, PayloadOf } from "../../events/define.ts";
import type { Json } from "../../events/json.ts";
import { isReserved, typeOf } from "../../events/registry.ts";
import { edit } from "../../events/types/edit.ts";
import { file, isSound } from "../../events/types/file.ts";
import { share } from "../../events/types/share.ts";
import { openBlob } from "../../pipeline/event-decrypt.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { decodeSignedEvent, type EventBody } from "../../wire/event.ts";
import { type EventId, toId } from "../../wire/ids.ts";
import { decodeRecord, type SyncRecord } from "../../wire/record.ts";
import type { Reader } from "../content/reader.ts";
import type { Roster } from "../roster.ts";
import type { ShareData, SharedEventView } from "./api.ts";

export type ShareEvent = Event<PayloadOf<typeof share>>;

export interface Shared {
  record: SyncRecord;
  body: EventBody;
  /** These two are of the event that is shared, though the record be that of its edit. */
  type: string;
  payload: unknown;
}

export const isShare = (event: Event): event is ShareEvent => event.type === share.type;

/** Returns nothing unless the record is here, and is content that a device of this network signed. */
export function openShared(replica: Replica, { payload: { id, digest, eventKey } }: ShareEvent): Shared | undefined {
  const { crypto, store, projection } = replica;
  const bytes = store.records.byDigest(digest);
  const record = bytes && decodeRecord(crypto, bytes);
  if (record?.lane !== "content") return undefined;
  const plaintext = openBlob(crypto, replica.id, record, eventKey);
  const signed = plaintext && decodeSignedEvent(plaintext);
  if (!signed || signed.body.network !== replica.id) return undefined;

  const { body, scheme, signedBytes, signature } = signed;
  const type = typeOf("content", body.type, body.payloadVersion);
  const signingKey = projection.signingKeys.get(body.signedBy);
  if (type?.key !== "content" || type === share || scheme !== type.scheme || !signingKey) return undefined;
  if (!verify(crypto, signingKey, scheme, "event-signature", signedBytes, signature)) return undefined;

  const payload = type.decode(body.payload);
  if (payload === undefined || (type === file && !isSound(payload as PayloadOf<typeof file>))) return undefined;
  if (type !== edit) return toId(record.id) === id ? { record, body, type: body.type, payload } : undefined;
  const { target, json } = payload as PayloadOf<typeof edit>;
  return target.id === id && !isReserved(target.type) ? { record, body, type: target.type, payload: json } : undefined;
}

/** The same, as far as it is in view: it has not expired and, if we can judge it for ourselves, it counts. */
export function sharedInView(
  replica: Replica,
  reader: Reader,
  event: ShareEvent,
): (Shared & Pick<SharedEventView, "checked">) | undefined {
  const nowMs = replica.clock.wallMs();
  const shared = openShared(replica, event);
  if (!shared || (shared.body.expiresAt ?? Number.POSITIVE_INFINITY) <= nowMs) return undefined;
  if (!replica.tryOpen(shared.record)) return { ...shared, checked: "signature" };

  const [row] = reader.withId(event.payload.id, { nowMs });
  const id = toId<EventId>(shared.record.id);
  const isShown = (edit: { id: EventId; isShown: boolean }) => edit.id === id && edit.isShown;
  const counts = row && (id === event.payload.id || replica.store.edits.of(reader.open(row), nowMs).some(isShown));
  return counts ? { ...shared, checked: "rights" } : undefined;
}

/** The author that is shown is whoever signed the data, which for an edit need not be the event's first author. */
export function shareData(replica: Replica, roster: Roster, reader: Reader, event: ShareEvent): ShareData {
  const { id } = event.payload;
  const shared = sharedInView(replica, reader, event);
  const signer = shared && replica.projection.membership.userOf(shared.body.signedBy);
  if (!shared || !signer) return { id, event: null };
  const { body, type, payload, checked } = shared;
  const { id: user, name, label } = roster.user(signer);
  return {
    id,
    event: {
      id,
      type,
      data: (payload as Json).data,
      author: { user, name, label, peer: body.signedBy },
      payload_version: body.payloadVersion,
      created_at: body.createdAt,
      ...(body.expiresAt !== null && { expires_at: body.expiresAt }),
      ...(body.type === edit.type && { edited_at: body.createdAt }),
      checked,
    },
  };
}
