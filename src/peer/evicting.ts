import type { EvictionDuty } from "../auth/types.ts";
import { evict } from "../events/types/evict.ts";
import { controlKey } from "../keys/rotate.ts";
import { EVICTION_WAIT_MS_MAX } from "../limits.ts";
import type { Change, Observer, Replica } from "../pipeline/replica.ts";
import { write } from "../pipeline/runner.ts";
import type { Timers } from "../sync/timers.ts";
import { mayWrite } from "./introduction.ts";

/**
 * Carries removals from `main` into the groups that we read. An eviction spares what lies behind it, so it is written
 * at the heads that we held before the removal, or the catch-up that brought it, began to arrive.
 *
 * It waits for the end of a catch-up, which may bring the eviction of a member who knows more. Ours, at the heads of
 * somebody who was away, would otherwise put out everyone whom the removed had added since.
 */
export class Evicting implements Observer {
  readonly #replica: Replica;
  readonly #timers: Timers;
  readonly #settledSeq: () => number;
  /** By a control event's place in the order of arrival: how many we held before it. Empty for those of earlier runs. */
  readonly #heldBefore = new Map<number, number>();
  /** Where each commit began, of those that brought control events since the oldest catch-up under way began. */
  #commits: { afterSeq: number; version: number }[] = [];
  #version: number;
  #hasCaughtUp = false;
  /** Nothing was due when we last looked. */
  #isDone = false;
  #waitingSince: number | undefined;

  constructor(replica: Replica, timers: Timers, settledSeq: () => number) {
    this.#replica = replica;
    this.#timers = timers;
    this.#settledSeq = settledSeq;
    this.#version = replica.projection.membership.version;
  }

  beforeCommit({ hasProjected, afterSeq }: Change): void {
    if (!hasProjected) return;
    const { version } = this.#replica.projection.membership;
    if (version > this.#version) {
      const settledSeq = this.#settledSeq();
      this.#commits = this.#commits.filter((commit) => commit.afterSeq >= settledSeq);
      const held = this.#commits[0]?.version ?? this.#version;
      this.#commits.push({ afterSeq, version: this.#version });
      for (let index = this.#version; index < version; index++) this.#heldBefore.set(index, held);
    }
    this.#evict();
  }

  afterCommit(): void {
    this.#version = this.#replica.projection.membership.version;
  }

  /** To be called each time that we hold all of a neighbour's `auth` lane. */
  caughtUp(): void {
    this.#hasCaughtUp = true;
    if (!this.#isDone) this.#evict();
  }

  /** Whether an eviction is still to be written. Until then a backdated event may make somebody look like a member. */
  get isBehind(): boolean {
    return this.#due().length > 0;
  }

  #due(): EvictionDuty[] {
    const replica = this.#replica;
    if (!mayWrite(replica)) return [];
    return replica.projection.membership.evictionsDue(replica.me.peer, (index) => this.#heldBefore.get(index) ?? 0);
  }

  #evict(): void {
    const replica = this.#replica;
    const all = this.#due();
    this.#isDone = all.length === 0;
    // After a restart we cannot tell what came together with a removal, so we first hear what the others have.
    const due = all.filter(({ heardAt, isOurs }) => isOurs || this.#hasCaughtUp || this.#heldBefore.has(heardAt));
    const mustWait = due.some(({ isOurs }) => !isOurs) && this.#isArriving && this.#mayWait();
    const drafts = due
      .filter(({ isOurs }) => isOurs || !mustWait)
      .map(({ position, action: { user, cites } }) => ({
        type: evict,
        key: controlKey(replica, position.group),
        payload: { user, cites },
        position,
      }));
    if (drafts.length > 0) write(replica, drafts);
    if (!mustWait) this.#waitingSince = undefined;
  }

  get #isArriving(): boolean {
    return Number.isFinite(this.#settledSeq()) || this.#replica.store.parked.hasWoken();
  }

  #mayWait(): boolean {
    const now = this.#replica.clock.steadyMs();
    if (this.#waitingSince === undefined) {
      this.#waitingSince = now;
      this.#timers.after(EVICTION_WAIT_MS_MAX, () => this.#evict());
    }
    return now - this.#waitingSince < EVICTION_WAIT_MS_MAX;
  }
}
