/** Parks or drops the records that a handler stopped. */
import { PARKED_FOR_KEY_MAX, PARKED_FOR_OTHER_MAX } from "../limits.ts";
import type { Dropped, OpenedEnvelope, Parked, RecordEnvelope } from "./envelopes.ts";
import { bury } from "./erase.ts";
import { looksSigned, mayBeRetired } from "./rekey-shape.ts";
import type { Replica } from "./replica.ts";
import { hold } from "./store.ts";

export type SetAside = Parked | Dropped<RecordEnvelope | OpenedEnvelope | undefined>;

export function setAside(replica: Replica, batch: SetAside[]): void {
  const room = { ...replica.store.parked.counts(), isOverQuota: replica.isOverQuota() };
  for (const stopped of batch) {
    if ("dropped" in stopped && stopped.dropped === "over_quota") leaveOut(replica, stopped.envelope);
    else if ("dropped" in stopped) drop(replica, stopped);
    else if (isGone(replica, stopped)) drop(replica, { dropped: "deleted", envelope: stopped.envelope });
    else park(replica, stopped, room);
  }
}

/** Content is not asked for while there is no room. The `auth` lane is, so it must be able to end without a slot's value. */
function leaveOut(replica: Replica, envelope: RecordEnvelope | undefined): void {
  if (envelope?.record.lane === "auth") replica.putOff(envelope.record);
  else replica.turnAway("over_quota");
}

/** A courier cannot see deletes, so it takes a holder's word. A rekey under a key that we purged is of no more use. */
function isGone({ store, isCourier }: Replica, { parked, envelope: { record } }: Parked): boolean {
  const dirty = isCourier && parked.startsWith("key:") && store.dirtyKeys.of(record.hint);
  if (!dirty) return false;
  return ((record.lane === "auth" && dirty.isPurged === 1) || store.retired.has(record)) && mayBeRetired(store, record);
}

/** A parked record is part of the set, and is passed on: that is how a member carries what it cannot read. */
function park(
  replica: Replica,
  { parked, envelope }: Parked,
  room: { key: number; other: number; isOverQuota: boolean },
) {
  const hasRoom = parked.startsWith("key:") ? room.key++ < PARKED_FOR_KEY_MAX : room.other++ < PARKED_FOR_OTHER_MAX;
  const isHeld = envelope.seq !== undefined;
  if (!isHeld && !hasRoom) replica.turnAway("parking_full");
  else if (!isHeld && room.isOverQuota) replica.turnAway("over_quota");
  else replica.store.parked.add(hold(replica, envelope, 0, true), parked);
  // What we took for a retired rekey under this key was none.
  const { record } = envelope;
  if (looksSigned(record) && replica.store.dirtyKeys.of(record.hint)) replica.change.reopened.push(record.hint);
}

function drop(replica: Replica, { dropped, envelope }: Exclude<SetAside, Parked>): void {
  replica.countDrop(dropped);
  if (!envelope) return;
  const isGone = dropped === "deleted";
  if (envelope.seq === undefined) replica.change.dropped.push({ record: envelope.record, wasHeld: false, isGone });
  else replica.remove(envelope.seq, { isGone });
  if (dropped === "deleted" && "event" in envelope) bury(replica, envelope);
}
