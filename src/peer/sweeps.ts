import { expire } from "../keys/expire.ts";
import { discardOldPrekeys, isPrekeySpent, replacePrekey } from "../keys/prekeys.ts";
import { awaitingPurge, needsRekey, purge } from "../keys/purge.ts";
import { rekey } from "../keys/rekey.ts";
import { announceRetired } from "../keys/retire.ts";
import {
  KEYS_PER_SWEEP_MAX,
  MINUTE_MS,
  PURGE_LOOKAHEAD_SHARE,
  SWEEP_INTERVAL_MS_LEAST,
  SWEEP_INTERVAL_MS_MAX,
  SWEEP_PATIENCE_MS,
} from "../limits.ts";
import { spoil } from "../pipeline/dirty.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Channels } from "../sync/channels.ts";
import type { Timers } from "../sync/timers.ts";
import type { Hint } from "../wire/ids.ts";
import { dayOf } from "../wire/record.ts";
import { mayWrite } from "./introduction.ts";
import type { PurgeView } from "./views.ts";

export function purgeView(replica: Replica): PurgeView {
  const waiting = awaitingPurge(replica);
  // A purge is not over while a full disk keeps the old root secret in place.
  const now = replica.clock.wallMs();
  if (waiting.length === 0 && replica.vault.isRenewalDue) return { keys: 1, next_at: now, last_at: now };
  const dueAt = (key: { since: number } | undefined) => (key ? key.since + replica.purgeGraceMs : null);
  return { keys: waiting.length, next_at: dueAt(waiting[0]), last_at: dueAt(waiting.at(-1)) };
}

/** Expiry, rekey and purge. Each looks at the state and not at what led to it, so any may be cut short and run again. */
export class Sweeps {
  readonly #replica: Replica;
  readonly #channels: Channels;
  #expiredBefore = 0;
  /** Keys that arrive overdue wait for the next purge, or a member could cause one with each. */
  #purgedAt = Number.NEGATIVE_INFINITY;
  /** Nor may a member cause a new prekey with each delete. */
  #prekeyReplacedAt = Number.NEGATIVE_INFINITY;
  #busySince: number | undefined;

  constructor(replica: Replica, timers: Timers, channels: Channels) {
    this.#replica = replica;
    this.#channels = channels;
    const sweep = () => {
      if (this.#sweep()) timers.after(0, sweep);
    };
    timers.every(Math.max(SWEEP_INTERVAL_MS_LEAST, Math.min(SWEEP_INTERVAL_MS_MAX, replica.purgeGraceMs / 4)), sweep);
  }

  /** Skips the grace period. Today's expiring events move to a new key too, so that those that have expired are gone. */
  purgeNow(): { keys: number } {
    const replica = this.#replica;
    const now = replica.clock.wallMs();
    const spent = replica.projection.keyring.dayKeys().filter(({ day }) => day === dayOf(now));
    while (expire(replica, now + 1));
    if (spent.length > 0) replica.transact(() => spent.forEach((key) => void spoil(replica, key)));
    const due = awaitingPurge(replica).map(({ hint }) => hint);
    // Also if no key is due: our prekeys may open the seal of a day's key that expired before we heard of it.
    this.#purge(due, { takesAllPrekeys: true });
    return { keys: due.length };
  }

  /** Does one piece of work, and returns whether there may be more. */
  #sweep(): boolean {
    const replica = this.#replica;
    // On a full disk this may free the room that the rest needs.
    if (this.#expire()) return true;
    replica.vault.renewRoot();
    if (this.#mustWait()) return false;
    const [now, waiting] = [replica.clock.wallMs(), awaitingPurge(replica)];
    const dueAfter = (waitMs: number) =>
      waiting.flatMap(({ hint, since }) => (hasPassed(now, since, waitMs) ? hint : []));
    const lookaheadMs = replica.purgeGraceMs * PURGE_LOOKAHEAD_SHARE;
    if (dueAfter(replica.purgeGraceMs).length > 0 && hasPassed(now, this.#purgedAt, lookaheadMs)) {
      const due = dueAfter(replica.purgeGraceMs - lookaheadMs);
      const left = due.filter((hint) => needsRekey(replica, hint)).slice(KEYS_PER_SWEEP_MAX);
      this.#purge(
        due.filter((hint) => !left.includes(hint)),
        { takesAllPrekeys: false },
      );
      if (left.length === 0) this.#purgedAt = now;
      return true;
    }
    if (mayWrite(replica)) announceRetired(replica);
    this.#tendPrekeys(dueAfter(0), now, lookaheadMs);
    return this.#rekey(dueAfter(0), now);
  }

  #tendPrekeys(waiting: Hint[], now: number, pauseMs: number): void {
    const replica = this.#replica;
    discardOldPrekeys(replica);
    const dirty = hasPassed(now, this.#prekeyReplacedAt, pauseMs) ? waiting : [];
    if (!mayWrite(replica) || !isPrekeySpent(replica, dirty)) return;
    replacePrekey(replica);
    if (dirty.length > 0) this.#prekeyReplacedAt = now;
  }

  /** At whole minutes, which is when couriers drop the same records. */
  #expire(): boolean {
    const replica = this.#replica;
    const before = Math.floor(replica.clock.wallMs() / MINUTE_MS) * MINUTE_MS;
    // The clock was put back, so what we dropped may not have expired.
    if (before < this.#expiredBefore) replica.transact(() => replica.change.reopenAll());
    this.#expiredBefore = before;
    return expire(replica, before);
  }

  #mustWait(): boolean {
    const { store, clock } = this.#replica;
    const isBusy = store.parked.hasWoken() || this.#channels.exchange.isPulling;
    this.#busySince = isBusy ? (this.#busySince ?? clock.steadyMs()) : undefined;
    return this.#busySince !== undefined && clock.steadyMs() - this.#busySince < SWEEP_PATIENCE_MS;
  }

  /** Rekeys one key, if any is due: each line of keys at most once in a grace period. */
  #rekey(waiting: Hint[], now: number): boolean {
    const replica = this.#replica;
    const { store, projection, purgeGraceMs } = replica;
    const due = waiting
      .flatMap((hint) => projection.keyring.usable(hint) ?? [])
      .find((key) => {
        const line = store.dirtyKeys.of(key.origin);
        return (
          !!line &&
          !!store.dirtyKeys.of(key.hint) &&
          (line.rekeyedAt === null || hasPassed(now, line.rekeyedAt, purgeGraceMs))
        );
      });
    if (due) rekey(replica, due);
    return !!due;
  }

  #purge(due: Hint[], { takesAllPrekeys }: { takesAllPrekeys: boolean }): void {
    purge(this.#replica, due, { mayWrite: mayWrite(this.#replica), takesAllPrekeys });
    for (const channel of this.#channels.exchange.carriersOfKeys(this.#channels.all())) this.#channels.close(channel);
    this.#replica.vault.renewRoot();
  }
}

/** A clock that was put back must not keep a key for longer. */
const hasPassed = (now: number, since: number, durationMs: number): boolean => Math.abs(now - since) >= durationMs;
