/** Leaving loses nothing: what no member holds by then would count as backdated, so the departure waits for delivery. */
import type { Refusal } from "../auth/types.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { applyChanges, moveOut } from "./members.ts";
import { refusalTo } from "./writes.ts";

const departure = (replica: Replica) => [moveOut(replica, replica.id, replica.me.user)];

export const refusalToDepart = (replica: Replica): Refusal | undefined =>
  refusalTo(replica, { kind: "change", changes: departure(replica) });

export const depart = (replica: Replica): void => applyChanges(replica, replica.id, departure(replica));

/** The groups that we wrote in and that have another user who could be a witness, but not among the peers `inSync`. */
export function undeliveredGroups({ id, me, store, projection: { membership } }: Replica, inSync: PeerId[]): GroupId[] {
  const isOtherUsers = (peer: PeerId) => membership.userOf(peer) !== me.user;
  return [...new Set([id, ...store.contexts.groupsWrittenBy(me.peer)])].filter((group) => {
    const witnesses = membership.reads(me.peer, group) ? membership.readers(group).filter(isOtherUsers) : [];
    return witnesses.length > 0 && !witnesses.some((peer) => inSync.includes(peer));
  });
}
