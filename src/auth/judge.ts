/** Whether content counts: was it allowed where it was written, and has the replay since taken that right? */
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import type { View } from "./network.ts";
import { type Role, writeRefusal } from "./rights.ts";
import { NOT_IN_GROUP, NOT_IN_NETWORK } from "./rules.ts";
import {
  activeDevice,
  deviceReads,
  lifecycleRefusal,
  type Member,
  mayRead,
  NO_ROLE,
  roleOf,
  type Snapshot,
  userReads,
} from "./state.ts";
import type { Act, Refusal, Verdict } from "./types.ts";

const COUNTS: Verdict = { kind: "counts" };

/** Why a device may not write this in a view, or nothing if it may. Upkeep goes on through a pause. */
export function writeRefusalIn({ own, main }: View, author: PeerId, act: Act): Refusal | undefined {
  const { state } = own;
  const device = activeDevice(main.state, author);
  if (!device) return NOT_IN_NETWORK;
  if (!userReads(state, main.state, device.user)) return NOT_IN_GROUP;
  if (act.kind === "upkeep") return undefined;
  return (
    lifecycleRefusal(state) ?? writeRefusal(state.policy.matrix, roleOf(state, device.user), act, state.closedGates)
  );
}

/** A pause or a closed gate hides nothing, so neither is looked at. */
const roleAllows = ({ state }: Snapshot, role: Role, act: Act): boolean =>
  !writeRefusal(state.policy.matrix, role, act);

function hasRight({ own, main }: View, peer: PeerId, user: UserId, act: Act): boolean {
  const isReader = main.state.devices.get(peer)?.user === user && deviceReads(own.state, main.state, peer);
  return isReader && roleAllows(own, roleOf(own.state, user), act);
}

/** The events of the replay that took the right from a user's role. */
export function lossesOfRole(own: Snapshot, user: UserId, act: Act): EventId[] {
  const holds = (member: Member | undefined) =>
    (member?.reads ?? mayRead(own.state, NO_ROLE)) && roleAllows(own, member ?? NO_ROLE, act);
  const losses: EventId[] = [];
  for (let member = own.state.members.get(user); member; member = member.previous) {
    if (holds(member.previous) && !holds(member)) losses.push(member.since);
  }
  return losses;
}

/** The events of the replay that took the right from a device, and that an author at `then` had not seen. */
function unseenLosses(then: View, now: View, peer: PeerId, user: UserId, act: Act): EventId[] {
  const { devices, members } = now.main.state;
  const inMain = [devices.get(peer)?.removal ?? [], members.get(user)?.removals ?? []].flat();
  return [
    ...inMain.filter((id) => !then.main.outcomes.has(id)),
    ...lossesOfRole(now.own, user, act).filter((id) => !then.own.outcomes.has(id)),
  ];
}

/** Judges what `author` wrote at `then`, in the light of everything that is known `now`. */
export function judge(then: View, now: View, author: PeerId, act: Act): Verdict {
  const refusal = writeRefusalIn(then, author, act);
  const user = then.main.state.devices.get(author)?.user;
  if (refusal || !user) return { kind: "invalid", refusal: refusal ?? NOT_IN_NETWORK };

  const losses = unseenLosses(then, now, author, user, act);
  if (losses.length === 0 && hasRight(now, author, user, act)) return COUNTS;

  const hit = (peer: PeerId): boolean => {
    const its = (now.main.state.devices.get(peer) ?? then.main.state.devices.get(peer))?.user;
    if (peer === author || its === undefined) return true;
    if (losses.length === 0) {
      return !hasRight(now, peer, its, act) && (its === user || hasRight(then, peer, its, act));
    }
    const own = [act, { kind: "upkeep" } as const].flatMap((right) => unseenLosses(then, now, peer, its, right));
    return own.some((id) => losses.includes(id));
  };
  const reason =
    losses.length > 0
      ? "Its author lost the right to write it before any member had seen it."
      : "The event that gave its author the right to write it has been overturned.";
  // An eviction only repeats a removal from `main`, which is among the losses itself.
  const ends = losses.filter((id) => now.group.nodes.get(id)?.event.action.kind !== "evict");
  return { kind: "needs_witness", reason, losses: [...new Set(ends)], hit };
}
