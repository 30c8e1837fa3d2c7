import { tag } from "../../auth/tags.ts";
import type { EvictionDuty } from "../../auth/types.ts";
import { evict } from "../../events/types/evict.ts";
import { controlKey } from "../../keys/rotate.ts";
import { EVICTION_WAIT_MS_MAX, MEMBERSHIP_CACHE_ENTRIES_MAX } from "../../limits.ts";
import { setLatest } from "../../lists.ts";
import type { Change, Observer, Replica } from "../../pipeline/replica.ts";
import { write } from "../../pipeline/runner.ts";
import type { Timers } from "../../sync/timers.ts";
import { type EventId, type GroupId, toId } from "../../wire/ids.ts";
import { decodeRecord } from "../../wire/record.ts";
import { mayWrite } from "../introduction.ts";
import type { Arrivals } from "./arrivals.ts";
import { listedUnder } from "./lists.ts";

/**
 * Carries removals from `main` into the groups that we read. An eviction spares what lies behind it, so it is written
 * at the heads that we held before the removal began to arrive, together with those that the remover held.
 *
 * It waits for the end of a catch-up, which may bring the eviction of a member who knows more, and for the remover's list.
 * Ours, at the heads of somebody who was away, would otherwise undo all that the removed had done since.
 */
export class Evicting implements Observer {
  readonly #replica: Replica;
  readonly #timers: Timers;
  readonly #arrivals: Arrivals;
  /** By list and group, so that a list is read once. */
  readonly #listed = new Map<string, Uint8Array[]>();
  #hasCaughtUp = false;
  /** Nothing was due when we last looked, and no list was still to come. */
  #isDone = false;
  #waitingSince: number | undefined;
  /** Set while we act on having all of a neighbour's `auth` lane. */
  #isLevel = false;

  constructor(replica: Replica, timers: Timers, arrivals: Arrivals) {
    this.#replica = replica;
    this.#timers = timers;
    this.#arrivals = arrivals;
  }

  beforeCommit({ hasProjected }: Change): void {
    if (hasProjected) this.#evict();
  }

  /** To be called each time that we hold all of a neighbour's `auth` lane. */
  caughtUp(): void {
    this.#hasCaughtUp = this.#isLevel = true;
    try {
      if (!this.#isDone) this.#evict();
    } finally {
      this.#isLevel = false;
    }
  }

  /** Whether an eviction is still to be written. Until then a backdated event may make somebody look like a member. */
  get isBehind(): boolean {
    return this.#due().length > 0;
  }

  #due(): EvictionDuty[] {
    const replica = this.#replica;
    if (!mayWrite(replica)) return [];
    return replica.projection.membership.evictionsDue(
      replica.me.peer,
      (index) => this.#arrivals.heldBefore(index) ?? 0,
      (list, group) => this.#listedIn(list, group),
    );
  }

  /** A listed record that no neighbour has is not waited for: it may have expired, or be withheld for good. */
  #listedIn(list: string, group: GroupId): Set<EventId> | undefined {
    const replica = this.#replica;
    const digests = this.#listed.get(`${list}/${group}`) ?? listedUnder(replica, list, controlKey(replica, group));
    if (digests) setLatest(this.#listed, `${list}/${group}`, digests, MEMBERSHIP_CACHE_ENTRIES_MAX);
    const records = digests?.map((digest) => replica.store.records.byDigest(digest));
    if (records && (this.#isLevel || records.every(Boolean)) && !replica.store.parked.hasWoken()) {
      const ids = records.flatMap((bytes) => (bytes && decodeRecord(replica.crypto, bytes)?.id) || []);
      return new Set(ids.map((id) => toId<EventId>(id)));
    }
    if (records) this.#isDone = false;
    return undefined;
  }

  #evict(): void {
    const replica = this.#replica;
    this.#isDone = true;
    const all = this.#due();
    if (all.length > 0) this.#isDone = false;
    // After a restart we cannot tell what came together with a removal, so we first hear what the others have.
    const due = all.filter(
      ({ heardAt, isOurs }) => isOurs || this.#hasCaughtUp || this.#arrivals.heldBefore(heardAt) !== undefined,
    );
    const others = due.filter(({ isOurs }) => !isOurs);
    const hasCause = others.some(({ awaitsList }) => awaitsList || this.#arrivals.isCatchingUp);
    const mustWait = hasCause && this.#mayWait();
    const drafts = due
      .filter(({ isOurs }) => isOurs || !mustWait)
      .map(({ position, isListed, action: { user, cites } }) => ({
        type: evict,
        key: controlKey(replica, position.group),
        payload: { user, cites },
        tags: isListed ? [tag("listed")] : [],
        position,
      }));
    if (drafts.length > 0) write(replica, drafts);
    if (!mustWait) this.#waitingSince = undefined;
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
