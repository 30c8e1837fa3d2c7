/** What a write to a slot does to the index. Nothing of a slot is kept in memory or read again at a start. */

import { fromHex, toHex, utf8 } from "../crypto/bytes.ts";
import type { Event, PayloadOf } from "../events/define.ts";
import type { slot } from "../events/types/slot.ts";
import type { SlotAddress } from "../store/slots.ts";
import { type GroupId, HINT_BYTES, type UserId } from "../wire/ids.ts";
import { indexHash } from "./index-hashes.ts";
import type { Replica } from "./replica.ts";

export type SlotEvent = Event<PayloadOf<typeof slot>>;
export type SlotName = Pick<SlotEvent["payload"], "scope" | "key">;

export function addressOf(replica: Replica, group: GroupId, { scope, key }: SlotName, user: UserId): SlotAddress {
  const name = indexHash(replica, "slot-name", fromHex(group), utf8(scope), utf8(key));
  return { name: name.subarray(0, HINT_BYTES), owner: scope === "Own" ? user : "" };
}

/** Call this when a write to a slot arrives, and whenever it comes to count or stops counting. */
export function fillSlot(replica: Replica, written: Event, record: number, counts: boolean): void {
  const { store, projection, change } = replica;
  const { id, group, payload } = written as SlotEvent;
  const { user, order } = projection.membership.authorOf(written);
  const address = addressOf(replica, group, payload, user);
  // An id can be searched for, so it settles ties only between those who may overwrite each other anyway.
  const rank = payload.op === "U" && !payload.own ? 0 : 1 + order;
  const { own: isOwnOnly, replaces } = payload;

  const before = store.slots.winner(address);
  store.slots.put({ ...address, id, record, group, user, rank, isOwnOnly, replaces, hasValue: !!payload.json }, counts);
  if (store.slots.winner(address)?.record === before?.record) return;
  store.changes.note({ kind: "slot", group, subject: toHex(address.name) + address.owner, record });
  projection.lifetimes.delete(group);
  change.hasContent = true;
}
