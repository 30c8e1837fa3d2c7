import { neededKeys } from "../../keys/repair.ts";
import { CATCH_UP_MS_MAX, CATCH_UP_SEARCH_MS } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Channel } from "../../sync/channel.ts";
import type { RecordSet } from "../../sync/record-set.ts";
import { gap, isExhausted } from "../../sync/round.ts";
import type { PeerId } from "../../wire/ids.ts";
import { LANES } from "../../wire/record.ts";
import type { CatchUp, Warning } from "./api.ts";

const COST = "What they wrote that has not reached a reader will be shown as late, until a member accepts it.";

/** What it risks to end a right after each way in which the wait can end. */
export const CATCH_UP_RISKS: Partial<Record<CatchUp, Warning>> = {
  alone: { code: "nobody_in_reach", message: `No member or mailbox was in reach to catch up with. ${COST}` },
  behind: { code: "not_caught_up", message: `This device was still fetching events. ${COST}` },
};

export interface Reach {
  set: RecordSet;
  /** The neighbours and the mailboxes. */
  channels(): Channel[];
  /** Calls on members and mailboxes again, however that went before. */
  seek(): void;
}

/** Whether this device holds what those in reach do. A list has only what its author held. */
export class Backlog {
  readonly #replica: Replica;
  readonly #reach: Reach;
  readonly #startedAt: number;
  #wasEverEmpty = false;

  constructor(replica: Replica, reach: Reach) {
    this.#replica = replica;
    this.#reach = reach;
    this.#startedAt = replica.clock.steadyMs();
  }

  /** Whether there is somebody of whom we want nothing more. */
  get isLevel(): boolean {
    return this.levelWith().length > 0;
  }

  levelWith(): PeerId[] {
    return this.#pairs().flatMap((pair) => (LANES.every((lane) => isExhausted(pair, lane)) ? pair.channel.peer : []));
  }

  get isFetching(): boolean {
    // Over the quota we ask for no content, so waiting would bring none.
    const lanes = LANES.filter((lane) => lane === "auth" || !this.#replica.isOverQuota());
    const isBehind = this.#pairs().some((pair) => lanes.some((lane) => !isExhausted(pair, lane)));
    return isBehind || this.#replica.store.parked.hasWoken();
  }

  /** To be called after comparing with a neighbour, so that having been level outlasts the connection. */
  compared(): void {
    this.#wasEverEmpty ||= this.isLevel;
  }

  /** Why some events may be still to come, or nothing if none are. */
  reason(): string | undefined {
    this.compared();
    if (!this.#wasEverEmpty) return "This device has not caught up with any member since it started.";
    const isBehind = this.#pairs().some((pair) =>
      LANES.some((lane) => gap(pair, lane) > 0 && !isExhausted(pair, lane)),
    );
    if (isBehind || this.#replica.store.parked.hasWoken()) return "This device is still fetching events.";
    return neededKeys(this.#replica).length > 0 ? "This device still waits for the keys to some events." : undefined;
  }

  /** Begins a wait, and returns a function that tells how it stands. The wait ends by itself. */
  catchUp(): () => CatchUp {
    const { id, me, clock, projection } = this.#replica;
    const isOnlyDevice = projection.membership.readers(id).every((peer) => peer === me.peer);
    if (isOnlyDevice || !this.#replica.isMember()) return () => "level";
    const beganAt = clock.steadyMs();
    const isAlone = this.#pairs().length === 0;
    if (isAlone) this.#reach.seek();
    // The first to answer may not be the one who has the most.
    const searchEndsAt = (isAlone ? beganAt : this.#startedAt) + CATCH_UP_SEARCH_MS;
    return () => {
      const now = clock.steadyMs();
      if (now < searchEndsAt) return "waiting";
      if (this.#pairs().length === 0) return "alone";
      if (!this.isFetching) return "level";
      return now - beganAt < CATCH_UP_MS_MAX ? "waiting" : "behind";
    };
  }

  #pairs() {
    const { set, channels } = this.#reach;
    return channels().flatMap((channel) => (channel.isQuiet || !channel.theirs ? [] : { set, channel }));
  }
}
