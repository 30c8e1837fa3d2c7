/**
 * What passes between peers of which one does not hold the other to be a member: control records that make a case,
 * and nothing else.
 */

import type { AuditEntry } from "../auth/types.ts";
import { SIGNATURE_BYTES, verify } from "../crypto/signing.ts";
import { required } from "../errors.ts";
import type { PayloadOf } from "../events/define.ts";
import { admissionOf, peerIdOf } from "../events/proof.ts";
import { isControl } from "../events/registry.ts";
import { admit } from "../events/types/admit.ts";
import { removeDevice } from "../events/types/remove-device.ts";
import { CASE_BYTES_ASSURED, CASE_BYTES_MAX, CASE_PAGE_BYTES, HEADS_MAX } from "../limits.ts";
import type { OpenedEnvelope } from "../pipeline/envelopes.ts";
import { eventDecrypt } from "../pipeline/event-decrypt.ts";
import type { Replica } from "../pipeline/replica.ts";
import { takeRecords } from "../pipeline/runner.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import type { MessageOf } from "../wire/messages.ts";
import { decodeRecord } from "../wire/record.ts";
import type { Channel } from "./channel.ts";
import { fillPage } from "./serve.ts";
import { ask, type Task } from "./tasks.ts";

type Ask = MessageOf<"get_case">["ask"];

/** Whether we know of the peer's admission and yet do not hold it to be a member. */
const isExcluded = (replica: Replica, peer: PeerId): boolean =>
  !replica.isMember(peer) && replica.projection.membership.userOf(peer) !== undefined;

/** Lets the other side show that it is a member. */
export function* vet(replica: Replica, channel: Channel): Task {
  const { peer } = channel;
  const isProven = () => replica.isMember(peer);
  const records = yield* hear(replica, isExcluded(replica, peer) ? "appeal" : "prove", isProven);
  if (replica.projection.membership.userOf(peer)) return;
  channel.removedSponsor = removedSponsorOf(replica, peer, records);
  // Being asked to appeal makes it ask why it is out.
  if (channel.removedSponsor) yield* hear(replica, "appeal", isProven);
}

/** The device that admitted `peer` to its own user, as a restored backup does, if that user has been removed. */
function removedSponsorOf(replica: Replica, peer: PeerId, records: Uint8Array[]): PeerId | undefined {
  const { id, crypto, projection } = replica;
  const { membership, signingKeys } = projection;
  const admission = controlEvents(replica, records).find(
    ({ type, event }) =>
      type === admit && peerIdOf(crypto, (event.payload as PayloadOf<typeof admit>).signingKey) === peer,
  );
  if (!admission) return undefined;
  const { event, signed } = admission;
  const [user, key] = [membership.userOf(event.author), signingKeys.get(event.author)];
  if (!user || !key || membership.user(id, user)?.member !== false) return undefined;
  return verify(crypto, key, "hybrid", "event-signature", signed.signedBytes, signed.signature)
    ? event.author
    : undefined;
}

/** Lets the other side show that we are not. */
export function* inquire(replica: Replica): Task {
  yield* hear(replica, "explain", () => isExcluded(replica, replica.me.peer));
}

/** For each network, the size of the cases that are being heard. */
const casesBytes = new WeakMap<Replica, number>();

function addToCases(replica: Replica, bytes: number): number {
  const total = (casesBytes.get(replica) ?? 0) + bytes;
  casesBytes.set(replica, total);
  return total;
}

/** Returns the records of the case, unless they were too many or were kept as they came. */
function* hear(replica: Replica, question: Ask, isProven: () => boolean): Task<Uint8Array[]> {
  const { membership } = replica.projection;
  const known = membership.position(replica.id).heads.slice(0, HEADS_MAX);
  // A joiner has nothing to protect and a whole history to learn, so it keeps each page as it comes.
  const isNewcomer = membership.userOf(replica.me.peer) === undefined;
  const records: Uint8Array[] = [];
  let bytes = 0;
  try {
    for (let from = 0; ; ) {
      const page = yield* ask({ type: "get_case", ask: question, known, from });
      from += page.records.length;
      if (isNewcomer) takeInOrder(replica, controlEvents(replica, page.records));
      else {
        // Counting each as at least the size of a real control record also bounds how many there are.
        const pageBytes = page.records.reduce((sum, { length }) => sum + Math.max(length, SIGNATURE_BYTES.hybrid), 0);
        bytes += pageBytes;
        if (addToCases(replica, pageBytes) > CASE_BYTES_MAX && bytes > CASE_BYTES_ASSURED) return [];
        records.push(...page.records);
      }
      if (!page.more || page.records.length === 0) break;
    }
  } finally {
    addToCases(replica, -bytes);
  }
  if (records.length > 0) tryCase(replica, records, isProven);
  return records;
}

const NOT_PROVEN = new Error("The case does not hold");

/** Replays the records inside a transaction, and undoes it unless they prove what they were offered for. */
function tryCase(replica: Replica, records: Uint8Array[], isProven: () => boolean): void {
  const { membership } = replica.projection;
  const offered = controlEvents(replica, records);
  const rescues = offered.filter((each) => isRescue(replica, each)).map(({ event }) => event.id);
  // The removed are not heard, but for a rescue and what it builds on.
  const excused = new Set(rescues);
  for (const { event } of offered.toReversed())
    if (excused.has(event.id)) for (const head of event.heads) excused.add(head);
  const heard = offered.filter(({ event }) => excused.has(event.id) || membership.status(event.author) !== "removed");
  if (heard.length === 0) return;
  try {
    replica.transact(() => {
      takeInOrder(replica, heard);
      if (!isProven() || !rescues.every((id) => membership.has(id))) throw NOT_PROVEN;
    });
  } catch (error) {
    if (error !== NOT_PROVEN) throw error;
    replica.countDrop("not_member");
  }
}

/**
 * Whether the event claims to win a user back from a thief, who may have removed the very devices that could say so. It
 * admits a new device by the user's recovery code, or it removes the device that took the user out of the network.
 */
function isRescue(replica: Replica, { type, event }: OpenedEnvelope): boolean {
  const { membership } = replica.projection;
  if (type === removeDevice) {
    const { peer } = event.payload as PayloadOf<typeof removeDevice>;
    const user = membership.userOf(event.author);
    return !!user && peer !== event.author && resignedBy(replica, user) === peer;
  }
  if (type !== admit) return false;
  const { signingKey, claim } = event.payload as PayloadOf<typeof admit>;
  const { peer, user, via } = admissionOf(replica.crypto, signingKey, claim);
  if (via.kind !== "recovery" || membership.userOf(peer)) return false;
  return !!membership.user(replica.id, user)?.member;
}

/** The user's own device that wrote its departure, if that is why the user is out. */
function resignedBy({ id, projection: { membership } }: Replica, user: UserId): PeerId | undefined {
  if (membership.user(id, user)?.member) return undefined;
  const moves = ({ event: { action }, skipped }: AuditEntry) =>
    !skipped &&
    action.kind === "change" &&
    action.changes.some((change) => change.do === "move" && change.user === user);
  const author = membership.audit(id).findLast(moves)?.event.author;
  return author && membership.userOf(author) === user ? author : undefined;
}

/** Opens the records that are control events of `main`, and leaves out the rest. */
function controlEvents({ id, crypto, projection }: Replica, records: Uint8Array[]): OpenedEnvelope[] {
  const key = required(projection.keyring.control(id), "the control key of a peer with a channel");
  const keyed = records.flatMap((bytes) => {
    const record = decodeRecord(crypto, bytes);
    return record?.hint === key.hint ? [{ record, key, seq: undefined }] : [];
  });
  return eventDecrypt(crypto, id, keyed)
    .filter((outcome) => "event" in outcome)
    .filter(({ type, event }) => isControl(type) && event.parentHeads.length === 0);
}

/** Takes only events whose heads we have, so that a stranger can park nothing. */
function takeInOrder(replica: Replica, events: OpenedEnvelope[]): void {
  replica.transact(() => {
    for (const { record, event } of events) {
      if (event.heads.every((head) => replica.projection.membership.has(head))) takeRecords(replica, [record.bytes]);
    }
  });
}

/** Returns nothing while the other side has no claim to an answer. It asks again. */
export function serveCase(
  replica: Replica,
  channel: Channel,
  request: MessageOf<"get_case">,
): MessageOf<"case"> | undefined {
  const { id, ask: question, from } = request;
  const ids = (from > 0 && channel.casesServed.get(question)) || caseFor(replica, channel, request);
  if (!ids) return undefined;
  channel.casesServed.set(question, ids);
  const read = (event: EventId) =>
    replica.store.records.bySeq(required(replica.projection.controlEvents.get(event), "a control event").record);
  const { records, covered } = fillPage(ids.slice(from), read, CASE_PAGE_BYTES);
  return { type: "case", id, records, more: from + covered < ids.length };
}

function caseFor(
  replica: Replica,
  channel: Channel,
  { ask: question, known }: MessageOf<"get_case">,
): EventId[] | undefined {
  const { membership } = replica.projection;
  const asker = channel.removedSponsor ?? channel.peer;
  if (question === "explain") return isExcluded(replica, asker) ? membership.exclusionOf(asker, known) : [];
  // One who is not a member by its own history has no case to make with it.
  if (!replica.isMember()) return [];
  const isTrusted = replica.isMember(channel.peer);
  if (isTrusted && question === "appeal") return membership.history(known);
  const mayGoFirst = channel.wasDialled && membership.status(channel.peer) !== "removed";
  return isTrusted || mayGoFirst ? membership.admissionOf(replica.me.peer, known) : undefined;
}
