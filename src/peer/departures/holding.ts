/** A device's part in holds: writing them, showing them, and an admin's answer. `auth/holds.ts` says what they mean. */
import { releaseOf } from "../../auth/holds.ts";
import { tag } from "../../auth/tags.ts";
import type { OpenCase } from "../../auth/types.ts";
import { SealsyncError } from "../../errors.ts";
import { ack } from "../../events/types/ack.ts";
import { shareOwedKeys } from "../../keys/share.ts";
import { TAGS_MAX } from "../../limits.ts";
import { append, slicesOf } from "../../lists.ts";
import type { Observer, Replica } from "../../pipeline/replica.ts";
import type { EventId, GroupId } from "../../wire/ids.ts";
import { checked } from "../checked.ts";
import { mayWrite } from "../introduction.ts";
import type { Roster } from "../roster.ts";
import { requireReady } from "../standing.ts";
import { writeAuth } from "../writes.ts";
import { type Holds, type HoldView, releaseInput } from "./api.ts";
import type { Arrivals } from "./arrivals.ts";
import { placeOf, userView } from "./words.ts";

function writeAcks(replica: Replica, tags: [GroupId, string][]): void {
  const byGroup = new Map<GroupId, string[]>();
  for (const [group, each] of tags) append(byGroup, group, each);
  for (const [group, all] of byGroup) {
    for (const slice of slicesOf([...new Set(all)], TAGS_MAX)) writeAuth(replica, group, ack, {}, slice);
  }
}

/** Writes a hold in the very transaction that overturns a removal which we had in force, so no key goes out between. */
export class Holding implements Observer {
  readonly #replica: Replica;
  readonly #arrivals: Arrivals;
  /** As of the last commit. */
  #inForce: { version: number; removals: Map<EventId, number> };

  constructor(replica: Replica, arrivals: Arrivals) {
    this.#replica = replica;
    this.#arrivals = arrivals;
    this.#inForce = this.#now();
  }

  beforeCommit(): void {
    const replica = this.#replica;
    const { membership } = replica.projection;
    const { version, removals } = this.#inForce;
    if (membership.version === version || removals.size === 0 || !mayWrite(replica)) return;
    // One that came in the same catch-up may have been backdated, and sent first.
    const held = this.#arrivals.heldBefore(version) ?? version;
    const due = membership.departures
      .holdable(replica.me.peer)
      .filter(({ removal }) => (removals.get(removal) ?? held) < held);
    writeAcks(
      replica,
      due.map(({ group, removal }) => [group, tag("hold", removal)]),
    );
  }

  afterCommit(): void {
    if (this.#replica.projection.membership.version !== this.#inForce.version) this.#inForce = this.#now();
  }

  #now() {
    const { version, departures } = this.#replica.projection.membership;
    return { version, removals: departures.removalsInForce() };
  }
}

function viewOf({ me, projection }: Replica, roster: Roster, each: OpenCase): HoldView {
  const { removal, group, device, isHeld } = each;
  const [user, by] = [userView(roster.user(each.user)), userView(roster.userOf(each.by))];
  const letInBy = each.letInBy && userView(roster.user(each.letInBy));
  const who = device ? `device ${device.slice(0, 8)} of ${user.label}` : user.label;
  const removed = letInBy ? `${letInBy.label} (who let in ${who})` : who;
  const effect = isHeld ? "gets no keys" : "lacks the keys from that time";
  return {
    removal,
    group,
    user,
    ...(device && { device }),
    by,
    ...(letInBy && { let_in_by: letInBy }),
    held: isHeld,
    summary: `${by.label} removed ${removed} from ${placeOf(roster, group)}, and that was overturned. Until it is answered, ${who} ${effect}.`,
    may_release: projection.membership.departures.mayRelease(me.peer, each),
  };
}

/** Those of the groups that we read. */
function openCases({ me, projection: { membership } }: Replica): OpenCase[] {
  return membership.departures.openCases().filter(({ group }) => membership.reads(me.peer, group));
}

export const holdViews = (replica: Replica, roster: Roster): HoldView[] =>
  openCases(replica).map((each) => viewOf(replica, roster, each));

export function holdsOf(replica: Replica, roster: Roster): Holds {
  return {
    list: () => ({ holds: holdViews(replica, roster) }),

    release(input) {
      const terms = checked(releaseInput, input);
      requireReady(replica);
      const [user, by] = [terms.user, terms.by].map((each) => (each === undefined ? undefined : roster.findUser(each)));
      const group = terms.group === undefined ? undefined : roster.findGroup(terms.group);
      const meant = openCases(replica).filter(
        (each) =>
          (!user || each.user === user) &&
          (!by || roster.userOf(each.by).id === by) &&
          (!group || each.group === group),
      );
      if (meant.length === 0) {
        throw new SealsyncError("conflict", "No such removal waits for an answer. See: sealsync holds");
      }
      const allowed = meant.filter((each) =>
        replica.projection.membership.departures.mayRelease(replica.me.peer, each),
      );
      if (allowed.length === 0) {
        const message = "Only one who could remove them, and who is not held too, can release them.";
        throw new SealsyncError("not_allowed", message);
      }
      const released = allowed.map((each) => viewOf(replica, roster, each));
      replica.transact(() => {
        writeAcks(
          replica,
          allowed.map((each) => [each.group, tag("release", user ? releaseOf(each.removal, each) : each.removal)]),
        );
        shareOwedKeys(replica);
      });
      return { released };
    },
  };
}
