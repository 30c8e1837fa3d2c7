/**
 * What passes between peers of which one does not hold the other to be a member: control records that make a case,
 * and nothing else.
 */
import { SIGNATURE_BYTES } from "../crypto/signing.ts";
import { required } from "../errors.ts";
import { isControl } from "../events/registry.ts";
import { CASE_BYTES_MAX, CASE_PAGE_BYTES, HEADS_MAX } from "../limits.ts";
import { eventDecrypt } from "../pipeline/event-decrypt.ts";
import type { Replica } from "../pipeline/replica.ts";
import { takeRecords } from "../pipeline/runner.ts";
import type { EventId, PeerId } from "../wire/ids.ts";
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
export function vet(replica: Replica, { peer }: Channel): Task {
  return hear(replica, isExcluded(replica, peer) ? "appeal" : "prove", () => replica.isMember(peer));
}

/** Lets the other side show that we are not. */
export function inquire(replica: Replica): Task {
  return hear(replica, "explain", () => isExcluded(replica, replica.me.peer));
}

function* hear(replica: Replica, question: Ask, isProven: () => boolean): Task {
  const { membership } = replica.projection;
  const known = membership.position(replica.id).heads.slice(0, HEADS_MAX);
  // A joiner has nothing to protect and a whole history to learn, so it keeps each page as it comes.
  const isNewcomer = membership.userOf(replica.me.peer) === undefined;
  const records: Uint8Array[] = [];
  for (let from = 0, bytes = 0; ; ) {
    const page = yield* ask({ type: "get_case", ask: question, known, from });
    from += page.records.length;
    // Counting each as at least the size of a real control record also bounds how many there are.
    for (const { length } of page.records) bytes += Math.max(length, SIGNATURE_BYTES.hybrid);
    if (isNewcomer) takeControl(replica, page.records, () => true);
    else if (bytes > CASE_BYTES_MAX) return;
    else records.push(...page.records);
    if (!page.more || page.records.length === 0) break;
  }
  if (records.length > 0) tryCase(replica, records, isProven);
}

const NOT_PROVEN = new Error("The case does not hold");

/** Replays the records inside a transaction, and undoes it unless they prove what they were offered for. */
function tryCase(replica: Replica, records: Uint8Array[], isProven: () => boolean): void {
  try {
    replica.transact(() => {
      takeControl(replica, records, (author) => replica.projection.membership.status(author) !== "removed");
      if (!isProven()) throw NOT_PROVEN;
    });
  } catch (error) {
    if (error !== NOT_PROVEN) throw error;
    replica.countDrop("not_member");
  }
}

/** Takes only control events of `main` whose heads we have, so that a stranger can park nothing. */
function takeControl(replica: Replica, records: Uint8Array[], isHeard: (author: PeerId) => boolean): void {
  const { crypto, projection } = replica;
  const key = required(projection.keyring.control(replica.id), "the control key of a peer with a channel");
  const keyed = records.flatMap((bytes) => {
    const record = decodeRecord(crypto, bytes);
    return record?.hint === key.hint ? [{ record, key, seq: undefined }] : [];
  });
  const heard = eventDecrypt(crypto, replica.id, keyed)
    .filter((outcome) => "event" in outcome)
    .filter(({ type, event }) => isControl(type) && event.parentHeads.length === 0 && isHeard(event.author));
  if (heard.length === 0) return;
  replica.transact(() => {
    for (const { record, event } of heard) {
      if (event.heads.every((head) => projection.membership.has(head))) takeRecords(replica, [record.bytes]);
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
  if (question === "explain")
    return isExcluded(replica, channel.peer) ? membership.exclusionOf(channel.peer, known) : [];
  const isTrusted = replica.isMember(channel.peer);
  if (isTrusted && question === "appeal") return membership.history(known);
  const mayGoFirst = channel.wasDialled && membership.status(channel.peer) !== "removed";
  return isTrusted || mayGoFirst ? membership.admissionOf(replica.me.peer, known) : undefined;
}
