/**
 * Decides whether what a departed author wrote is late or backdated, and keeps the view in step with that.
 *
 * Bob writes, and Alice removes him without having read it. No date can be trusted, so the event counts only if a reader
 * vouches for it by a `witness`. A reader does so for what it had accepted before it heard, and for what is on Alice's list.
 * Invariant: the verdict depends on witnesses alone, so every member reaches the same one, also one that knows no lists.
 */
import type { Projection } from "../../events/projection.ts";
import { neededKeys } from "../../keys/repair.ts";
import { EVICTION_WAIT_MS_MAX } from "../../limits.ts";
import type { Change, Observer, Replica } from "../../pipeline/replica.ts";
import type { Timers } from "../../sync/timers.ts";
import type { EventId } from "../../wire/ids.ts";
import type { Arrivals } from "./arrivals.ts";
import { type Doubt, type Doubted, doubtsOf, mayVouch, vouch } from "./doubts.ts";
import { hideOrShow } from "./hiding.ts";
import { closeRevivals, inTime, revivalsDue } from "./in-time.ts";

/** What the last review went by. */
interface Judged {
  projection: Projection;
  wasMember: boolean;
  upsets: number;
  /** Rises with each witness, list and control event. */
  evidence: number;
}

/** It runs in the transaction that brings a change, so no crash can come between the two. */
export class Witnessing implements Observer {
  readonly #replica: Replica;
  readonly #arrivals: Arrivals;
  readonly #reviewLater: () => void;
  #judged: Judged;
  /** Some events are out of view, and have yet to be looked for on the lists. */
  #isReviewDue = true;
  /** The version of the membership at which no revival was due. */
  #revivedAt: number | undefined;

  constructor(replica: Replica, timers: Timers, arrivals: Arrivals) {
    this.#replica = replica;
    this.#arrivals = arrivals;
    this.#judged = this.#now();
    this.#reviewLater = timers.soon(
      () => EVICTION_WAIT_MS_MAX,
      () => this.caughtUp(),
    );
    // A device that is updated with nobody in reach must show what was hidden too.
    timers.after(0, () => this.#review(true));
  }

  beforeCommit(change: Change): void {
    if (!change.hasProjected && !change.hasDoubted) return;
    const [was, now] = [this.#judged, this.#now()];
    // One who is out hears of no witness, and would hide all that it ever wrote. It keeps what it showed.
    if (!now.wasMember) return;
    const isUpset = !was.wasMember || was.projection !== now.projection || was.upsets !== now.upsets;
    if (!isUpset && was.evidence === now.evidence && !change.hasDoubted) return;

    // It may be a `retire` that speaks for a delete which came before.
    this.#isReviewDue ||= change.hasDoubted;
    const hiddenAfter = was.evidence === now.evidence ? change.afterSeq : 0;
    const doubts = doubtsOf(this.#replica, isUpset ? undefined : hiddenAfter);
    if (doubts.length === 0) return;
    if (isUpset && was.wasMember) vouch(this.#replica, doubts, (open) => open.map((each) => this.#held(each, change)));
    // The rest of a catch-up may bring another reader's witness, or another loss.
    if (this.#arrivals.isCatchingUp) {
      this.#isReviewDue = true;
      this.#reviewLater();
    } else vouch(this.#replica, doubts, (open) => inTime(this.#replica, open));
    hideOrShow(this.#replica, doubts);
  }

  afterCommit(change: Change): void {
    if (change.hasProjected) this.#judged = this.#now();
  }

  /** To be called each time that we hold all of a neighbour's `auth` lane. */
  caughtUp(): void {
    if (this.#isReviewDue) this.#review(false);
  }

  /** To be called when we want nothing more of a neighbour, in either lane. */
  level(): void {
    const replica = this.#replica;
    const { membership, rules } = replica.projection;
    if (this.#revivedAt === membership.version || !replica.isMember() || rules.areAboveOurs) return;
    const due = revivalsDue(replica);
    if (due.size > 0) {
      if (replica.store.parked.hasWoken() || neededKeys(replica).length > 0) return;
      replica.transact(() => {
        this.#review(true);
        closeRevivals(replica, due);
      });
    }
    this.#revivedAt = membership.version;
  }

  #now(): Judged {
    const { projection } = this.#replica;
    const { witnesses, lists, membership } = projection;
    const evidence = witnesses.revision + lists.size + membership.version;
    return { projection, wasMember: this.#replica.isMember(), upsets: membership.upsets, evidence };
  }

  /** What we had accepted before we heard. If the change is ours, that is all that we have. */
  #held({ context, verdict, events }: Doubt, { afterSeq }: Change): Doubted[] {
    const { me, projection } = this.#replica;
    const losses = verdict.kind === "needs_witness" ? verdict.losses : [];
    const isOurs = (loss: EventId) => projection.membership.departures.ending(context.group, loss)?.author === me.peer;
    const isSettled = context.lane === "content" || (losses.length > 0 && losses.every(isOurs));
    const through = isSettled ? afterSeq : Math.min(afterSeq, this.#arrivals.settledSeq);
    return events.filter(({ seq, isHidden }) => !isHidden && seq <= through);
  }

  /** Vouches for what is out of view and was written in time. The commit then brings it into view. */
  #review(isReviving: boolean): void {
    const replica = this.#replica;
    if (replica.isMember()) {
      const doubts = doubtsOf(replica, 0).filter((doubt) => mayVouch(replica, doubt));
      const choose = (open: Doubt[]) => inTime(replica, open, isReviving);
      if (doubts.length > 0) replica.transact(() => vouch(replica, doubts, choose));
    }
    this.#isReviewDue = false;
  }
}
