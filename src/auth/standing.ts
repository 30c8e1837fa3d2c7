/** Which of two devices is the senior. */
import type { PeerId } from "../wire/ids.ts";
import { type Device, isOpen, NO_RANK, type State } from "./state.ts";

/** Compared field by field. The lower stands higher. */
export interface Standing {
  readonly rank: number;
  readonly order: number;
  readonly origin: number;
  readonly turn: number;
  readonly peer: PeerId;
}

const ORIGINS = { recovered: 0, first: 1, linked: 2 } as const;

const compareIds = (a: string, b: string): number => (a < b ? -1 : Number(a > b));

/** Negative if `a` stands above `b`. */
export const compareStanding = (a: Standing, b: Standing): number =>
  a.rank - b.rank || a.order - b.order || a.origin - b.origin || a.turn - b.turn || compareIds(a.peer, b.peer);

/** Of two devices of one user, negative if `a` stands above `b`. */
export const compareDevices = (a: Device, b: Device): number =>
  ORIGINS[a.origin] - ORIGINS[b.origin] || a.turn - b.turn || compareIds(a.id, b.id);

export const standingLast = (peer: PeerId): Standing => ({ rank: NO_RANK + 1, order: 0, origin: 0, turn: 0, peer });

/**
 * A device stands from the moment its link is applied. If it had to wait for its admission, a junior device could
 * remove whoever admitted it, at old heads, and so undo the senior that is removing it.
 */
function turnOf(main: State, device: Device): Pick<Device, "origin" | "turn"> | undefined {
  const admitted = main.devices.get(device.id);
  if (admitted) return admitted.user === device.user && !admitted.removal ? admitted : undefined;
  if (device.origin === "recovered") return device;
  const link = device.origin === "linked" && device.link ? main.invites.get(device.link) : undefined;
  return link && isOpen(link) ? { origin: "linked", turn: link.turn } : undefined;
}

/** Where a device stands in a state. `device` is what `main` says of it at the heads of the event in question. */
export function standingOf(state: State, device: Device): Standing {
  const member = state.members.get(device.user);
  const place = state.isMain ? turnOf(state, device) : device;
  if (!member?.reads || !place) return standingLast(device.id);
  return { rank: member.rank, order: member.order, origin: ORIGINS[place.origin], turn: place.turn, peer: device.id };
}

/** The device has stood no higher than this in any state on the way to this one. */
export function ceilingOf(state: State, device: Device): Standing {
  const member = state.members.get(device.user);
  if (!member) return standingLast(device.id);
  return { rank: member.bestRank, order: member.order, origin: -1, turn: 0, peer: device.id };
}
