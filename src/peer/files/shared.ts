/** Opens the record that a share gives the key of. A share is believed in nothing: all is checked against that record. */

import type { Act, Claim } from "../../auth/types.ts";
import { fromHex } from "../../crypto/bytes.ts";
import { verify } from "../../crypto/signing.ts";
import type { Event, PayloadOf } from "../../events/define.ts";
import type { Json } from "../../events/json.ts";
import { isReserved, typeOf } from "../../events/registry.ts";
import { edit } from "../../events/types/edit.ts";
import { file, isSound } from "../../events/types/file.ts";
import { share } from "../../events/types/share.ts";
import { openBlob } from "../../pipeline/event-decrypt.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Target } from "../../store/tombstones.ts";
import { decodeSignedEvent, type EventBody } from "../../wire/event.ts";
import { type EventId, toId } from "../../wire/ids.ts";
import { decodeRecord, type SyncRecord } from "../../wire/record.ts";
import { withId } from "../content/lookup.ts";
import type { Roster } from "../roster.ts";
import type { ShareData, SharedEventView } from "./api.ts";

export type ShareEvent = Event<PayloadOf<typeof share>>;

export interface Shared {
  record: SyncRecord;
  body: EventBody;
  /** The rest are of the event that is shared, though the record be that of its edit. */
  target: Target;
  payload: unknown;
  version: number;
}

export const isShare = (event: Event): event is ShareEvent => event.type === share.type;

/**
 * Returns nothing unless the record is here, and is content that a device of this network signed and that is not deleted.
 * The sharer picks the copy, and so its hint and whether our keys open it. Only what is signed may decide anything.
 */
export function openShared(replica: Replica, event: ShareEvent): Shared | undefined {
  const { store, projection, me } = replica;
  const shared = openSigned(replica, event);
  if (!shared || store.tombstones.covers(shared.target)) return undefined;
  // One who cannot read a group's deletes takes a holder's word, as a courier does.
  const { id, group } = shared.target;
  return projection.membership.reads(me.peer, group) || !store.retired.names(fromHex(id)) ? shared : undefined;
}

function openSigned(replica: Replica, { payload: { id, digest, eventKey } }: ShareEvent): Shared | undefined {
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
  const group = body.group ?? replica.id;
  if (type !== edit) {
    const target = { id, author: body.signedBy, type: body.type, group };
    return toId(record.id) === id ? { record, body, target, payload, version: body.payloadVersion } : undefined;
  }
  const { target, json, version = 1 } = payload as PayloadOf<typeof edit>;
  if (target.id !== id || isReserved(target.type)) return undefined;
  return { record, body, target: { ...target, group }, payload: json, version };
}

/** The same, as far as it is in view: it has not expired and, if we can judge it for ourselves, it counts. */
export function sharedInView(
  replica: Replica,
  event: ShareEvent,
): (Shared & Pick<SharedEventView, "checked">) | undefined {
  const { store, projection, clock, me } = replica;
  const nowMs = clock.wallMs();
  const shared = openShared(replica, event);
  if (!shared || (shared.body.expiresAt ?? Number.POSITIVE_INFINITY) <= nowMs) return undefined;

  const { body, target } = shared;
  if (withId(store, target.id, { nowMs, isHidden: true }).length > 0) return undefined;
  const [row] = withId(store, target.id, { nowMs });
  if (row && !describes(shared, replica.open(row.bytes).event)) return undefined;
  const isEdit = body.type === edit.type;
  if (row && !isEdit) return { ...shared, checked: "rights" };

  if (!projection.membership.reads(me.peer, target.group)) return { ...shared, checked: "signature" };
  if (!counts(replica, shared)) return undefined;
  // An edit's right rests on what it says of its target, which only the target can bear out.
  return { ...shared, checked: row || !isEdit ? "rights" : "signature" };
}

const describes = ({ target, body }: Shared, { author, type, group, expiresAt }: Event): boolean =>
  target.author === author && target.type === type && target.group === group && body.expiresAt === expiresAt;

/** Judges the record as the pipeline would, which takes no key of its group's content. */
function counts({ projection: { membership, witnesses } }: Replica, { record, body, target }: Shared): boolean {
  const claim: Claim = { author: body.signedBy, group: target.group, heads: body.heads, parentHeads: body.parentHeads };
  if (![...claim.heads, ...claim.parentHeads].every((head) => membership.has(head))) return false;
  const act: Act = {
    kind: "content",
    type: target.type,
    ...(body.type === edit.type && { op: "U", own: membership.isOwnDevice(claim, target.author) }),
  };
  return witnesses.counts(toId<EventId>(record.id), target.group, membership.judge(claim, act));
}

/** The author that is shown is whoever signed the data, which for an edit need not be the event's first author. */
export function shareData(replica: Replica, roster: Roster, event: ShareEvent): ShareData {
  const { id } = event.payload;
  const shared = sharedInView(replica, event);
  if (!shared || !replica.projection.membership.userOf(shared.body.signedBy)) return { id, event: null };
  const { body, target, payload, version, checked } = shared;

  return {
    id,
    event: {
      id,
      type: target.type,
      data: (payload as Json).data,
      author: roster.author(body.signedBy),
      payload_version: version,
      created_at: body.createdAt,
      ...(body.expiresAt !== null && { expires_at: body.expiresAt }),
      ...(body.type === edit.type && { edited_at: body.createdAt }),
      checked,
    },
  };
}
