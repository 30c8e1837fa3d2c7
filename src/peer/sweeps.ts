import { expire } from "../keys/expire.ts";
import { discardOldPrekeys, isPrekeySpent, replacePrekey } from "../keys/prekeys.ts";
import { awaitingPurge, needsRekey, purge, type Waiting } from "../keys/purge.ts";
import { rekey } from "../keys/rekey.ts";
import { Resealer } from "../keys/reseal.ts";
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
import { eraseRetired } from "../pipeline/erase.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Channel } from "../sync/channel.ts";
import type { Channels } from "../sync/channels.ts";
import type { Timers } from "../sync/timers.ts";
import type { Hint } from "../wire/ids.ts";
import { dayOf } from "../wire/record.ts";
import { mayWrite } from "./introduction.ts";
import { Touch } from "./touch.ts";
import type { NetworkView, PurgeOutcome, PurgeView } from "./views.ts";

export function purgeView(replica: Replica): PurgeView {
  const waiting = awaitingPurge(replica);
  // A purge is not over while a full disk keeps the old root secret in place.
  const now = replica.clock.wallMs();
  if (waiting.length === 0 && replica.vault.isRenewalDue) return { keys: 1, next_at: now, last_at: now };
  const dueAt = (key: { since: number } | undefined) => (key ? key.since + replica.purgeGraceMs : null);
  return { keys: waiting.length, next_at: dueAt(waiting[0]), last_at: dueAt(waiting.at(-1)) };
}

const PURGE_WAITS =
  "A purge is due, so this device still has the keys of deleted or expired events. It waits to catch up with a member and the mailboxes, or events that wait there could become unreadable. To go without that: sealsync purge --now";

/** Expiry, rekey and purge. Each looks at the state and not at what led to it, so any may be cut short and run again. */
export class Sweeps {
  readonly #replica: Replica;
  readonly #channels: Channels;
  readonly #touch: Touch;
  readonly #resealer: Resealer;
  /** The last event that we held at the sweep before. */
  #sweptSeq = 0;
  #expiredBefore = 0;
  /** Keys that arrive overdue wait for the next purge, or a member could cause one with each. */
  #purgedAt = Number.NEGATIVE_INFINITY;
  /** Nor may a member cause a new prekey with each delete. */
  #prekeyReplacedAt = Number.NEGATIVE_INFINITY;
  /** The version of the membership when we last looked for groups that we are out of. */
  #retiredAt = 0;
  #busySince: number | undefined;

  constructor(replica: Replica, timers: Timers, channels: Channels, mailboxes: () => Channel[]) {
    this.#replica = replica;
    this.#channels = channels;
    this.#touch = new Touch(replica, channels, mailboxes);
    this.#resealer = new Resealer(replica);
    const sweep = () => {
      if (this.#sweep()) timers.after(0, sweep);
    };
    timers.every(Math.max(SWEEP_INTERVAL_MS_LEAST, Math.min(SWEEP_INTERVAL_MS_MAX, replica.purgeGraceMs / 4)), () => {
      this.#touch.look();
      sweep();
      this.#settleSeals();
    });
  }

  /** To be called once we hold all of a neighbour's or a mailbox's `auth` lane, and so the prekeys that it knows. */
  compared(): void {
    const neighbours = this.#channels.neighbours().map(({ peer }) => peer);
    if (mayWrite(this.#replica)) this.#resealer.reseal(neighbours);
  }

  /** Says so in a status if a purge is due and waits. It may then come at any moment, so that is the time given. */
  explain(view: NetworkView): NetworkView {
    const { keys, next_at: nextAt, last_at: lastAt } = view.purge;
    const now = this.#replica.clock.wallMs();
    if (nextAt === null || nextAt >= now || this.#touch.isCaughtUp) return view;
    const purge = { keys, next_at: now, last_at: Math.max(now, lastAt ?? now) };
    return { ...view, purge, warnings: [...view.warnings, { code: "purge_waits", message: PURGE_WAITS }] };
  }

  /** Waits for nothing. Today's expiring events move to a new key too, so that those that have expired are gone. */
  purgeNow(): PurgeOutcome {
    const replica = this.#replica;
    const now = replica.clock.wallMs();
    const spent = replica.projection.keyring.dayKeys().filter(({ day }) => day === dayOf(now));
    while (expire(replica, now + 1));
    if (spent.length > 0) replica.transact(() => spent.forEach((key) => void spoil(replica, key)));
    const due = awaitingPurge(replica).map(({ hint }) => hint);
    // Also if no key is due: our prekeys may open the seal of a day's key that expired before we heard of it.
    const unheard = this.#touch.unheard();
    this.#purge(due, { takesAllPrekeys: true });
    return { keys: due.length, ...(unheard > 0 && { warning: riskOfPurge(unheard) }) };
  }

  /** Does one piece of work, and returns whether there may be more. */
  #sweep(): boolean {
    const replica = this.#replica;
    // On a full disk this may free the room that the rest needs.
    if (this.#expire()) return true;
    replica.vault.renewRoot();
    if (this.#mustWait()) return false;
    const [now, waiting] = [replica.clock.wallMs(), awaitingPurge(replica)];
    this.#followRetires(waiting);
    const dueAfter = (waitMs: number) =>
      waiting.flatMap(({ hint, since }) => (hasPassed(now, since, waitMs) ? hint : []));
    const lookaheadMs = replica.purgeGraceMs * PURGE_LOOKAHEAD_SHARE;
    const isDue = dueAfter(replica.purgeGraceMs).length > 0 && hasPassed(now, this.#purgedAt, lookaheadMs);
    if (isDue && this.#touch.isCaughtUp) {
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

  /** A `retire` may have come just before the news that we are out of its group, and so cannot read its delete. */
  #followRetires(waiting: Waiting[]): void {
    const replica = this.#replica;
    const { membership, keyring } = replica.projection;
    const { version } = membership;
    if (version === this.#retiredAt) return;
    const keys = waiting.flatMap(({ hint }) => keyring.usable(hint) ?? []);
    const former = keys.filter(({ group }) => !membership.reads(replica.me.peer, group));
    if (former.length > 0) replica.transact(() => former.forEach((key) => void eraseRetired(replica, key)));
    this.#retiredAt = version;
  }

  /** A prekey is replaced only while others can hear of it, since the old one's time runs from then. */
  #tendPrekeys(waiting: Hint[], now: number, pauseMs: number): void {
    const replica = this.#replica;
    if (this.#touch.isCaughtUp) discardOldPrekeys(replica);
    const dirty = hasPassed(now, this.#prekeyReplacedAt, pauseMs) ? waiting : [];
    if (!this.#touch.isInReach || !mayWrite(replica) || !isPrekeySpent(replica, dirty)) return;
    replacePrekey(replica);
    if (dirty.length > 0) this.#prekeyReplacedAt = now;
  }

  #settleSeals(): void {
    if (this.#touch.isCaughtUp) this.#resealer.settle(this.#sweptSeq);
    this.#sweptSeq = this.#replica.store.events.lastSeq();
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

const riskOfPurge = (unheard: number): string =>
  `This device had not caught up with ${unheard} of the network's devices and mailboxes. An event that waits there for it stays unreadable until its writer, or another of its readers, is online again. If none ever is, it is lost to this device.`;

/** A clock that was put back must not keep a key for longer. */
const hasPassed = (now: number, since: number, durationMs: number): boolean => Math.abs(now - since) >= durationMs;
