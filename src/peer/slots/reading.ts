import { LIFETIME } from "../../auth/matrix.ts";
import { addressOf, type SlotEvent } from "../../pipeline/fill-slot.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { SlotAddress } from "../../store/slots.ts";
import type { GroupId } from "../../wire/ids.ts";
import type { Roster } from "../roster.ts";
import type { SlotPlace, SlotView } from "./api.ts";

export function winnerOf(replica: Replica, address: SlotAddress): SlotEvent | undefined {
  const winner = replica.store.slots.winner(address);
  return winner && (replica.open(replica.store.records.bySeq(winner.record)).event as SlotEvent);
}

export function placeOf({ projection }: Replica, event: SlotEvent): SlotPlace {
  const { group, payload } = event;
  if (payload.scope === "Shared") return { group, scope: "shared", key: payload.key };
  return { group, scope: "own", key: payload.key, user: projection.membership.authorOf(event).user };
}

export function slotView(replica: Replica, roster: Roster, event: SlotEvent): SlotView {
  return {
    ...placeOf(replica, event),
    value: event.payload.json?.data,
    id: event.id,
    author: roster.author(event.author),
    updated_at: event.createdAt,
  };
}

/** After how long a group's content expires, unless its writer says otherwise. Every write asks, so it is cached. */
export function lifetimeOf(replica: Replica, group: GroupId): number | null {
  const { lifetimes } = replica.projection;
  let lifetimeMs = lifetimes.get(group);
  if (lifetimeMs === undefined) {
    const address = addressOf(replica, group, { scope: "Shared", key: LIFETIME }, replica.me.user);
    lifetimeMs = (winnerOf(replica, address)?.payload.json?.data as number | undefined) ?? null;
    lifetimes.set(group, lifetimeMs);
  }
  return lifetimeMs;
}
