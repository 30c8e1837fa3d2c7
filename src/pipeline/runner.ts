/** The whole way of a frame, a record and a local write. Each handler takes a batch and returns what goes on. */

import type { Position } from "../auth/types.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { required } from "../errors.ts";
import { isRestoring } from "../events/restoring.ts";
import { ack } from "../events/types/ack.ts";
import { SLICE_RECORDS, WOKEN_PER_TRANSACTION_MAX } from "../limits.ts";
import { slicesOf } from "../lists.ts";
import type { Frame } from "../wire/frame.ts";
import type { EventId, GroupId } from "../wire/ids.ts";
import type {
  Draft,
  Dropped,
  FrameEnvelope,
  MessageEnvelope,
  Parked,
  RekeyEnvelope,
  StoredEnvelope,
  TransitKey,
} from "./envelopes.ts";
import { gateDeleted } from "./erase.ts";
import { eventDecrypt, interpret } from "./event-decrypt.ts";
import { eventEncrypt } from "./event-encrypt.ts";
import { nextMerge } from "./heads.ts";
import { gateEvents, gateMessages } from "./network-gate.ts";
import { receiveFrames, receiveRecords } from "./receive.ts";
import { reflect, reflectRekeys } from "./reflect.ts";
import { toError } from "./refusals.ts";
import type { Replica } from "./replica.ts";
import { resolveDrafts, resolveEventKeys, resolveSigners, resolveTransitKeys } from "./resolve-deps.ts";
import { type SetAside, setAside } from "./set-aside.ts";
import { type ShareGate, shareGate } from "./shares.ts";
import { sign } from "./sign.ts";
import { store, storeRekeys } from "./store.ts";
import { transitUnwrap } from "./transit-unwrap.ts";
import { validate } from "./validate.ts";

type Stopped = Parked | Dropped<unknown>;

/** A frame's way in. `sync/` acts on the messages, and hands the records in them to `takeRecords`. */
export function takeFrames<Key extends TransitKey>(
  crypto: Crypto,
  lookUp: (frame: Frame) => Key | undefined,
  onDropped: (dropped: Dropped<FrameEnvelope<Key> | undefined>) => void,
  batch: Uint8Array[],
): MessageEnvelope<Key>[] {
  const sift = sifter<Dropped<FrameEnvelope<Key> | undefined>>((stopped) => stopped.forEach(onDropped));
  const frames = sift(receiveFrames(batch));
  const keyed = sift(resolveTransitKeys(lookUp, frames));
  const opened = sift(transitUnwrap(crypto, keyed));
  return sift(gateMessages(opened));
}

/** A record's way in, and that of the records that it wakes. One call is one transaction. */
export function takeRecords(replica: Replica, records: Uint8Array[]): void {
  const { parked, records: stored } = replica.store;
  replica.transact(() => {
    const arrived = records.map((bytes) => ({ bytes }));
    const gateShares = shareGate(replica);
    takeBatch(replica, arrived, gateShares);
    for (let room = WOKEN_PER_TRANSACTION_MAX; room > 0; ) {
      const woken = parked.takeWoken(room).map((seq) => ({ seq, bytes: stored.bySeq(seq) }));
      if (woken.length === 0) break;
      takeBatch(replica, woken, gateShares);
      room -= woken.length;
    }
  });
}

function takeBatch(replica: Replica, batch: { bytes: Uint8Array; seq?: number }[], gateShares: ShareGate): void {
  const sift = sifter<SetAside>((stopped) => setAside(replica, stopped));
  const seen = new Set<string>();
  const rekeys: RekeyEnvelope[] = [];
  const validations = slices(batch).map((slice) => {
    const received = sift(receiveRecords(replica.crypto, slice));
    const keyed = sift(resolveEventKeys(replica, received, seen));
    const decrypted = sift(eventDecrypt(replica.crypto, replica.id, keyed));
    rekeys.push(...decrypted.filter((envelope) => "rekey" in envelope));
    const events = decrypted.filter((envelope) => "event" in envelope);
    const gated = sift(gateEvents(replica.id, events));
    const alive = sift(gateDeleted(replica, gated));
    const resolved = sift(resolveSigners(replica, alive));
    const validated = validate(replica.verifier, resolved);
    return () => gateShares(validated());
  });
  const stored = store(replica, passed(validations, sift));
  noteOwnEvents(replica, stored);
  reflect(replica, stored);

  // A rekey has no author to judge: each key in it proves itself.
  storeRekeys(replica, rekeys);
  reflectRekeys(replica, rekeys);
}

/** Only what we have erased, or let expire by a wrong clock, has an innocent reason to come back from outside. */
function noteOwnEvents({ me, store, change }: Replica, stored: StoredEnvelope[]): void {
  for (const { event, type, record } of stored) {
    if (event.author !== me.peer || type.founds || event.expiresAt !== null || store.retired.has(record)) continue;
    change[isRestoring(event) ? "hasRestore" : "hasLostWrites"] = true;
  }
}

/** Writes events, all or none, and returns their ids. */
export function write<Payload>(replica: Replica, drafts: Draft<Payload>[]): EventId[] {
  return replica.transact(() => {
    for (const hint of new Set(drafts.map(({ key }) => key))) {
      positionIn(replica, required(replica.projection.keyring.usable(hint), "the key of a local write").group);
    }
    return writeBatch(replica, drafts);
  });
}

/** Where our next event in a group will stand. If there are too many heads to name, they are merged first. */
export function positionIn(replica: Replica, group: GroupId): Position {
  const { keyring, membership } = replica.projection;
  for (let position = nextMerge(replica, group); position; position = nextMerge(replica, group)) {
    const key = required(keyring.control(position.group), "a control key").hint;
    replica.transact(() => writeBatch(replica, [{ type: ack, key, payload: {}, position }]));
  }
  return membership.position(group);
}

/** A local write's way out, as far as the store. It passes the same `validate` as a remote one, or throws. */
function writeBatch<Payload>(replica: Replica, drafts: Draft<Payload>[]): EventId[] {
  const { crypto } = replica;
  const sift = sifter<Stopped>(refuse);
  const bodies = resolveDrafts(replica, drafts);
  const validations = slices(bodies).map((slice) => {
    const signed = sign(crypto, slice);
    const encrypted = eventEncrypt(crypto, signed);
    const opened = sift(encrypted.map((envelope) => interpret(envelope, envelope.signed)));
    const resolved = sift(resolveSigners(replica, opened));
    return validate(replica.verifier, resolved);
  });
  const stored = store(replica, passed(validations, sift));
  reflect(replica, stored);
  return stored.map(({ event }) => event.id);
}

/** Other threads check the signatures of one slice while we open the next, or store the one before. */
const slices = <Item>(batch: Item[]): Item[][] => slicesOf(batch, SLICE_RECORDS);

function* passed<Outcome, Passed>(validations: (() => Outcome[])[], sift: (outcomes: Outcome[]) => Passed[]) {
  for (const outcomes of validations) yield* sift(outcomes());
}

/** Makes a function that takes what a handler stopped out of its batch. */
function sifter<Stop extends Stopped>(onStopped: (stopped: Stop[]) => void) {
  return <Outcome extends object>(outcomes: Outcome[]): Exclude<Outcome, Stopped>[] => {
    const passed: object[] = [];
    const stopped: object[] = [];
    for (const outcome of outcomes) ("dropped" in outcome || "parked" in outcome ? stopped : passed).push(outcome);
    if (stopped.length > 0) onStopped(stopped as Stop[]);
    return passed as Exclude<Outcome, Stopped>[];
  };
}

function refuse([first]: Stopped[]): never {
  if (first && "dropped" in first && first.refusal) throw toError(first.refusal);
  throw new Error(`Invariant broken: a local write was ${first && "dropped" in first ? first.dropped : "parked"}`);
}
