/**
 * Bounds each author's control and upkeep events.
 *
 * They cannot be deleted, and most stay in memory, so one member could fill every quota with them for good. A rule of
 * validity would cut honest history, since quotas differ. Instead, once a device is crowded, it parks what an author
 * writes beyond its share, where it gives way like any parked record.
 *
 * Invariant: this only delays, and never delays the way out. Deletes and removals always pass. So does a key that records
 * wait for, and a head that is awaited while a removal, or a member within its share, waits for one. If Alice, with a
 * larger quota, took all of Mallory's events and then removes her, Bob takes them too, and both reach the same state.
 */
import type { Membership } from "../auth/membership.ts";
import { tagValues } from "../auth/tags.ts";
import type { Event, EventType, PayloadOf } from "../events/define.ts";
import { isControl } from "../events/registry.ts";
import { ack } from "../events/types/ack.ts";
import { change } from "../events/types/change.ts";
import { deletion } from "../events/types/delete.ts";
import { evict } from "../events/types/evict.ts";
import { key } from "../events/types/key.ts";
import { removeDevice } from "../events/types/remove-device.ts";
import { slot } from "../events/types/slot.ts";
import { AUTHOR_SHARE_BYTES_LEAST, QUOTA_SHARE_FOR_AUTHOR, QUOTA_SHARE_UNTIL_CROWDED } from "../limits.ts";
import type { Dep, Provided } from "../store/waiting.ts";
import type { PeerId } from "../wire/ids.ts";
import type { Dropped, Parked, ResolvedEnvelope } from "./envelopes.ts";
import type { Replica } from "./replica.ts";

type Outcome = ResolvedEnvelope | Dropped<ResolvedEnvelope>;

export type ShareGate = (batch: Outcome[]) => (Outcome | Parked)[];

/** Slots count against the quota like content, and of a notice only the latest is kept. */
export const takesShare = (type: EventType): boolean =>
  type.key !== "content" && type !== slot && type !== deletion && !type.supersede;

const shareBytes = ({ quotaBytes }: Replica): number =>
  Math.max(AUTHOR_SHARE_BYTES_LEAST, QUOTA_SHARE_FOR_AUTHOR * quotaBytes);

export const isCrowded = (replica: Replica, keptBytes = replica.keptBytes()): boolean =>
  keptBytes >= QUOTA_SHARE_UNTIL_CROWDED * replica.quotaBytes;

export function membersWithinShare(replica: Replica): PeerId[] {
  const over = new Set(replica.store.usage.authorsFrom(shareBytes(replica)));
  return replica.projection.membership.readers(replica.id).filter((peer) => !over.has(peer));
}

/** Whether an event of a current member waits for room in its share. */
export function delaysMember({ id, store: { parked }, projection }: Replica): boolean {
  return parked.hasOverShare() && parked.hasBy("share", projection.membership.readers(id));
}

/** Makes the handler for one transaction. Call it before any record is unparked, or those would count as kept. */
export function shareGate(replica: Replica): ShareGate {
  const used = new Map<PeerId, number>();
  let keptBytes = replica.keptBytes();
  return (batch) => {
    let areHeadsNeeded: boolean | undefined;
    return batch.map((envelope) => {
      if ("dropped" in envelope || !takesShare(envelope.type)) return envelope;
      const { type, event, record } = envelope;
      const bytes = used.get(event.author) ?? replica.store.usage.shareOf(event.author);
      const isOver = bytes >= shareBytes(replica) && isCrowded(replica, keptBytes) && event.author !== replica.me.peer;
      if (isOver && !isRemoval(replica, type, event)) {
        const provided = providedBy(envelope);
        const isAwaited = provided.some((dep) => replica.store.parked.awaits(dep));
        if (isAwaited && isControl(type)) areHeadsNeeded ??= needsHeads(replica);
        const isNeeded = isAwaited && (!isControl(type) || areHeadsNeeded);
        if (!isNeeded) return { parked: `share:${provided[0] ?? ""}`, envelope };
      }
      used.set(event.author, bytes + record.bytes.length);
      keptBytes += record.bytes.length;
      return envelope;
    });
  };
}

/** Wakes the events over their authors' shares that these newly parked records make necessary. */
export function wakeNeeded(replica: Replica, deps: Set<Dep>): void {
  const { parked } = replica.store;
  if (deps.size === 0 || !parked.hasOverShare()) return;
  for (const dep of deps) if (dep.startsWith("key:")) parked.wake(`share:${dep as Provided}`);
  if ([...deps].some((dep) => dep.startsWith("event:")) && needsHeads(replica)) parked.wakeAwaitedHeads();
}

/** Whether an event would take away a right that somebody has now. To repeat a removal is no way out. */
export function isRemoval({ projection: { membership } }: Replica, type: EventType, event: Event): boolean {
  const { group, payload } = event;
  if (type === removeDevice) return membership.status((payload as PayloadOf<typeof removeDevice>).peer) !== "removed";
  if (type !== change) return type === evict || (type === ack && isFirstHold(membership, tagValues(event, "hold")));
  return (payload as PayloadOf<typeof change>).changes.some((step) =>
    step.do === "revoke"
      ? membership.user(group, step.user)?.traits.includes(step.trait)
      : step.do === "move" && membership.user(group, step.user)?.member,
  );
}

const isFirstHold = ({ departures }: Membership, removals: string[]): boolean =>
  removals.length > 0 && departures.openCases().some(({ removal, isHeld }) => !isHeld && removals.includes(removal));

/** A flood is a chain in which each link awaits the one before, so that alone cannot be a reason to take it. */
function needsHeads(replica: Replica): boolean {
  const { parked } = replica.store;
  const members = replica.projection.membership.readers(replica.id);
  return parked.hasBy("event", members, 1) || parked.hasBy("event", membersWithinShare(replica));
}

/** A roster key comes first, since deletes go under it. */
function providedBy({ type, event }: ResolvedEnvelope): Provided[] {
  if (isControl(type)) return [`event:${event.id}`];
  if (type !== key) return [];
  const { keys } = event.payload as PayloadOf<typeof key>;
  return keys
    .toSorted((a, b) => Number(b.kind === "roster") - Number(a.kind === "roster"))
    .map(({ hint }) => `key:${hint}` as const);
}
