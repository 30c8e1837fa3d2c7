import { DAY_MS, EXPIRED_PER_TRANSACTION_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";

/**
 * Drops a batch of the events that expired before `beforeMs` and, once those are gone, of the records that we only
 * carry. Returns whether there may be more. Writes nothing if nothing is due.
 */
export function expire(replica: Replica, beforeMs: number): boolean {
  const { store } = replica;
  const events = store.events.expired(beforeMs, EXPIRED_PER_TRANSACTION_MAX);
  const records = events.length > 0 ? [] : store.records.due(beforeMs, EXPIRED_PER_TRANSACTION_MAX);
  if (events.length + records.length === 0) return false;
  replica.transact(() => {
    const indexed = events.flatMap(({ lane, clock, id }) => store.events.remove(lane, clock, id) ?? []);
    for (const seq of [...indexed, ...records]) replica.remove(seq, { isGone: false });
    const announced = events.findLast(({ lane }) => lane === "auth");
    if (announced) {
      replica.change.hasProjected = true;
      replica.projection.keyring.endDays(Math.ceil(announced.expiresAt / DAY_MS));
    }
    store.scrubAfterCommit();
  });
  return true;
}
