/** Parks or drops the records that a handler stopped. */
import type { Dep, Wait } from "../store/waiting.ts";
import type { Dropped, OpenedEnvelope, Parked, RecordEnvelope } from "./envelopes.ts";
import { bury } from "./erase.ts";
import { looksSigned, mayBeRetired } from "./rekey-shape.ts";
import type { Replica } from "./replica.ts";
import { isRemoval, wakeNeeded } from "./shares.ts";
import { hold } from "./store.ts";

export type SetAside = Parked | Dropped<RecordEnvelope | OpenedEnvelope | undefined>;

export function setAside(replica: Replica, batch: SetAside[]): void {
  const awaited = new Set<Dep>();
  for (const stopped of batch) {
    if ("dropped" in stopped && stopped.dropped === "over_quota") leaveOut(replica, stopped.envelope);
    else if ("dropped" in stopped) drop(replica, stopped);
    else if (isGone(replica, stopped)) drop(replica, { dropped: "deleted", envelope: stopped.envelope });
    else {
      park(replica, stopped);
      awaited.add(stopped.parked);
    }
  }
  wakeNeeded(replica, awaited);
}

/** Content is not asked for while there is no room. The `auth` lane is, so it must be able to end without a slot's value. */
function leaveOut(replica: Replica, envelope: RecordEnvelope | undefined): void {
  replica.countDrop("over_quota");
  if (envelope?.record.lane !== "auth") {
    replica.turnedAway++;
    return;
  }
  const { record } = envelope;
  replica.store.parked.putOff.add(record, record.bytes.length, { awaits: "quota", author: null, removes: 0 });
  replica.change.dropped.push({ record, wasHeld: false });
}

/** A courier cannot see deletes, so it takes a holder's word. A rekey under a key that we purged is of no more use. */
function isGone({ store, isCourier }: Replica, { parked, envelope: { record } }: Parked): boolean {
  const dirty = isCourier && parked.startsWith("key:") && store.dirtyKeys.of(record.hint);
  if (!dirty) return false;
  return ((record.lane === "auth" && dirty.isPurged === 1) || store.retired.has(record)) && mayBeRetired(store, record);
}

/**
 * A parked record is part of the set, and is passed on: that is how a member carries what it cannot read. Whether there is
 * room for it is decided when the transaction ends, by which time it may have woken.
 */
function park(replica: Replica, stopped: Parked): void {
  const { store, change } = replica;
  const { record } = stopped.envelope;
  store.parked.add(hold(replica, stopped.envelope, 0, true), record.bytes.length, waitOf(replica, stopped));
  // What we took for a retired rekey under this key was none.
  if (looksSigned(record) && store.dirtyKeys.of(record.hint)) change.reopened.push(record.hint);
}

function waitOf(replica: Replica, { parked: awaits, envelope }: Parked): Wait {
  if (!("event" in envelope)) return { awaits, author: null, removes: 0 };
  const { type, event } = envelope;
  return { awaits, author: event.author, removes: isRemoval(replica, type, event) ? 1 : 0 };
}

function drop(replica: Replica, { dropped, envelope }: Exclude<SetAside, Parked>): void {
  replica.countDrop(dropped);
  if (!envelope) return;
  // A rekey that we cannot open may list what none of ours does. Others may need it until a `retire` names it.
  const isGone = dropped === "deleted" && ("event" in envelope || replica.store.retired.has(envelope.record));
  if (envelope.seq === undefined) replica.change.dropped.push({ record: envelope.record, wasHeld: false, isGone });
  else replica.remove(envelope.seq, { isGone });
  if (dropped === "deleted" && "event" in envelope) bury(replica, envelope);
}
