import { ack } from "../events/types/ack.ts";
import { isPrekeyDue, publishPrekey } from "../keys/prekeys.ts";
import { neededKeys } from "../keys/repair.ts";
import { missedShares, shareOwedKeys } from "../keys/share.ts";
import { DUTY_DELAY_MS, LIST_PAUSE_MS, NOTICE_RATE, UPKEEP_INTERVAL_MS } from "../limits.ts";
import type { Change, Observer, Replica } from "../pipeline/replica.ts";
import { takeRecords } from "../pipeline/runner.ts";
import type { Transport } from "../ports.ts";
import { Allowance, jittered } from "../sync/rate.ts";
import type { Timers } from "../sync/timers.ts";
import type { Hint } from "../wire/ids.ts";
import { listEarlierEndings, writeQueuedPages } from "./departures/ending.ts";
import { moveIfDue } from "./departures/rules.ts";
import { hasMoved, mayWrite, publishAddress } from "./introduction.ts";
import { writeAuth } from "./writes.ts";

/**
 * What a peer writes unasked. Each job looks at the state and not at what led to it, so one that was missed through a
 * crash or a full disk is simply done the next time.
 */
export class Upkeep implements Observer {
  /** Whether events signed by this device have come from outside since the start. */
  wasRolledBack = false;
  /** Whether we have heard since the start that a backup of this device was restored. */
  wasRestored = false;
  readonly noticesSoon: () => void;
  readonly #replica: Replica;
  readonly #transport: Transport;
  readonly #owesEviction: () => boolean;
  readonly #notices: Allowance;
  readonly #dutiesSoon: () => void;
  readonly #wakeSoon: () => void;
  readonly #pagesSoon: () => void;
  #areDutiesDue = true;
  #hasListedEarlier = false;
  #keysNeededBefore = new Set<Hint>();

  constructor(replica: Replica, transport: Transport, timers: Timers, owesEviction: () => boolean) {
    this.#replica = replica;
    this.#transport = transport;
    this.#owesEviction = owesEviction;
    this.#notices = new Allowance(replica.clock, NOTICE_RATE);
    const atOnce = () => 0;
    this.noticesSoon = timers.soon(atOnce, () => this.#publishNotices([]));
    this.#wakeSoon = timers.soon(atOnce, () => this.#takeWoken());
    this.#dutiesSoon = timers.soon(
      () => jittered(replica.random, DUTY_DELAY_MS),
      () => this.#doDuties(),
    );
    this.#pagesSoon = timers.soon(
      () => LIST_PAUSE_MS,
      () => this.#writePages(),
    );
    timers.every(UPKEEP_INTERVAL_MS, () => this.#check());
    this.noticesSoon();
    this.#dutiesSoon();
    // This may be the version that those records were waiting for.
    timers.after(0, () => {
      const { parked } = replica.store;
      if (parked.awaits("upgrade")) replica.transact(() => parked.wake("upgrade"));
      this.#takeWoken();
    });
  }

  afterCommit(change: Change): void {
    if (this.#replica.store.parked.hasWoken()) this.#wakeSoon();
    if (change.hasRestore) {
      this.#replica.log("warn", "a backup of this device was restored as a new device");
      this.wasRestored = true;
    }
    if (change.hasLostWrites) {
      if (!this.wasRolledBack) this.#replica.log("warn", "this folder was put back from a copy, or runs twice");
      this.wasRolledBack = true;
      this.noticesSoon();
    }
    if (change.hasProjected) {
      this.#areDutiesDue = true;
      this.#dutiesSoon();
      if (this.#replica.store.held.hasUnwrittenPages()) this.#pagesSoon();
    }
  }

  #check(): void {
    const needed = [...neededKeys(this.#replica), ...missedShares(this.#replica)];
    const stuck = needed.filter((hint) => this.#keysNeededBefore.has(hint));
    this.#keysNeededBefore = new Set(needed);
    this.#publishNotices(stuck);
    this.#takeWoken();
    this.#writePages();
    if (this.#areDutiesDue) this.#dutiesSoon();
    if (mayWrite(this.#replica)) moveIfDue(this.#replica);
  }

  #writePages(): void {
    const replica = this.#replica;
    if (replica.isMember() && replica.store.held.hasUnwrittenPages()) writeQueuedPages(replica);
  }

  #takeWoken(): void {
    if (this.#replica.store.parked.hasWoken()) takeRecords(this.#replica, []);
  }

  #publishNotices(stuckKeys: Hint[]): void {
    const replica = this.#replica;
    if (!mayWrite(replica)) return;
    if (isPrekeyDue(replica, stuckKeys) && this.#notices.take()) publishPrekey(replica, stuckKeys);
    if (hasMoved(replica, this.#transport) && this.#notices.take()) publishAddress(replica, this.#transport);
  }

  #doDuties(): void {
    const replica = this.#replica;
    if (mayWrite(replica)) {
      for (const group of replica.projection.membership.acksDue(replica.me.peer)) writeAuth(replica, group, ack, {});
      moveIfDue(replica);
      if (!this.#hasListedEarlier) listEarlierEndings(replica);
      this.#hasListedEarlier = true;
      // The commit of the eviction brings us back here.
      if (!this.#owesEviction()) shareOwedKeys(replica);
    }
    this.#areDutiesDue = false;
  }
}
