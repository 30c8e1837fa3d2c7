import type { Refusal } from "../auth/types.ts";
import { toError } from "../pipeline/refusals.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Channels } from "../sync/channels.ts";
import type { Timers } from "../sync/timers.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { isIntroduced } from "./introduction.ts";
import { applyChanges, moveOut } from "./members.ts";
import { reasonOf } from "./standing.ts";
import { isInSync } from "./status.ts";
import { refusalTo } from "./writes.ts";

/** Leaving loses nothing: what no member holds by then would count as backdated, so the departure waits for delivery. */
export class Leaving {
  /** Whether a neighbour holds us to be out, as we do ourselves. */
  isHeard = false;
  readonly #replica: Replica;
  readonly #timers: Timers;
  readonly #channels: Channels;
  readonly #erase: () => void;
  readonly #deliveredTo = new Set<PeerId>();

  constructor(replica: Replica, timers: Timers, channels: Channels, erase: () => void) {
    this.#replica = replica;
    this.#timers = timers;
    this.#channels = channels;
    this.#erase = erase;
  }

  begin(isAtOnce: boolean): void {
    const replica = this.#replica;
    const { membership, isLeaving } = replica.projection;
    const isAlone = membership.readers(replica.id).every((peer) => peer === replica.me.peer);
    if (isAtOnce || isAlone || (reasonOf(replica) && !isLeaving)) {
      if (!isAlone && replica.isMember() && isIntroduced(replica) && !refusalToDepart(replica)) depart(replica);
      this.#erase();
    } else if (!isLeaving) {
      const refusal = refusalToDepart(replica);
      if (refusal) throw toError(refusal);
      replica.keep({ type: "leaving" });
      this.departIfDelivered();
    }
  }

  /** The groups for which leaving still waits. A reader need not stay a neighbour once it has had all that we wrote. */
  undelivered(): GroupId[] {
    const [replica, channels] = [this.#replica, this.#channels];
    if (!replica.projection.isLeaving || !replica.isMember()) return [];
    for (const channel of channels.neighbours()) {
      if (isInSync(replica, channels.exchange.set, channel)) this.#deliveredTo.add(channel.peer);
    }
    return undeliveredGroups(replica, [...this.#deliveredTo]);
  }

  departIfDelivered(): void {
    const replica = this.#replica;
    if (!replica.projection.isLeaving || !replica.isMember() || this.undelivered().length > 0) return;
    // The right to leave may have gone since it was asked for, say by a pause. All is delivered, so we just go.
    if (refusalToDepart(replica)) this.#timers.after(0, this.#erase);
    else depart(replica);
  }

  heard(): void {
    this.isHeard = true;
    if (this.#replica.projection.isLeaving) this.#timers.after(0, this.#erase);
  }
}

const departure = (replica: Replica) => [moveOut(replica, replica.id, replica.me.user)];

const refusalToDepart = (replica: Replica): Refusal | undefined =>
  refusalTo(replica, { kind: "change", changes: departure(replica) });

const depart = (replica: Replica): void => applyChanges(replica, replica.id, departure(replica));

/** The groups that we wrote in and that have another user who could be a witness, but not among the peers `inSync`. */
function undeliveredGroups({ id, me, store, projection: { membership } }: Replica, inSync: PeerId[]): GroupId[] {
  const isOtherUsers = (peer: PeerId) => membership.userOf(peer) !== me.user;
  return [...new Set([id, ...store.contexts.groupsWrittenBy(me.peer)])].filter((group) => {
    const witnesses = membership.reads(me.peer, group) ? membership.readers(group).filter(isOtherUsers) : [];
    return witnesses.length > 0 && !witnesses.some((peer) => inSync.includes(peer));
  });
}
