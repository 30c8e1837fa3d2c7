import type { Json } from "../../events/json.ts";
import { slot } from "../../events/types/slot.ts";
import { REPLACED_PER_SLOT_WRITE_MAX } from "../../limits.ts";
import { addressOf, type SlotEvent, type SlotName } from "../../pipeline/fill-slot.ts";
import { toError } from "../../pipeline/refusals.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { GroupId, UserId } from "../../wire/ids.ts";
import { requireRoom } from "../requirements.ts";
import { requireReady } from "../standing.ts";
import { writeAuth } from "../writes.ts";

type Right = Pick<SlotEvent["payload"], "op" | "own">;

/** Gives a slot a value, or with null takes it away. An `Own` slot is our user's. */
export function writeSlot(replica: Replica, group: GroupId, name: SlotName, json: Json | null): void {
  const { store, me } = replica;
  requireReady(replica);
  if (json) requireRoom(replica);
  const address = addressOf(replica, group, name, me.user);
  const right = chooseRight(replica, group, name, json !== null, store.slots.winner(address)?.user);
  const standing = () =>
    right.op === "C" ? [] : store.slots.standing(address, right.own ? me.user : null, REPLACED_PER_SLOT_WRITE_MAX);
  if (!json && standing().length === 0) return;

  // However many rivals somebody has piled up, the last of these writes leaves none.
  replica.transact(() => {
    for (let isLast = false; !isLast; ) {
      const replaces = standing();
      writeAuth(replica, group, slot, { ...name, ...right, replaces, json });
      isLast = replaces.length < REPLACED_PER_SLOT_WRITE_MAX;
    }
  });
}

/** The widest right that we have, since a write under it outranks others. `holder` wrote the slot's value, if any. */
function chooseRight(replica: Replica, group: GroupId, name: SlotName, hasValue: boolean, holder?: UserId): Right {
  const { projection, me } = replica;
  const refusalOf = (right: Right) =>
    projection.membership.mayWrite(me.peer, group, { kind: "slot", ...name, ...right });

  const op = hasValue ? "U" : "D";
  const widest: Right = { op, own: false };
  const least: Right = !holder && hasValue ? { op: "C", own: false } : { op, own: !holder || holder === me.user };
  const refusal = refusalOf(least);
  if (refusal) throw toError(refusal);
  return refusalOf(widest) ? least : widest;
}
