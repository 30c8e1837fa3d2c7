import { neededKeys } from "../keys/repair.ts";
import { IN_SYNC_AGE_MS_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Channel } from "../sync/channel.ts";
import type { Neighbourhood } from "../sync/neighbourhood.ts";
import { gap, isLevel } from "../sync/pull.ts";
import type { RecordSet } from "../sync/record-set.ts";
import { LANES } from "../wire/record.ts";
import type { Roster } from "./roster.ts";
import { REASONS, reasonOf } from "./standing.ts";
import type { NeighbourView, NetworkView, ReasonCode } from "./views.ts";

export interface StatusSources {
  replica: Replica;
  roster: Roster;
  neighbourhood: Neighbourhood;
  /** What a joiner is doing. */
  search: ReasonCode;
  /** Drops that belong to no network. */
  strayDrops: Record<string, number>;
  wasRolledBack: boolean;
}

export function networkView(sources: StatusSources): NetworkView {
  const { replica, roster, neighbourhood, strayDrops } = sources;
  const { id, me, projection } = replica;
  const { set } = neighbourhood.channels.exchange;
  const code = reasonOf(replica, sources.search);
  const parked = replica.store.parked.counts();
  return {
    id,
    name: projection.names.ofGroup(id) ?? "",
    state: code ? REASONS[code][0] : "ready",
    ...(code && { reason: REASONS[code][1], reason_code: code }),
    me: { user: me.user, peer: me.peer, name: roster.user(me.user).name || (projection.join?.name ?? "") },
    neighbours: neighbourhood.channels.neighbours().map((channel) => neighbourView(replica, roster, set, channel)),
    records: {
      held: set.sketches.auth.size + set.sketches.content.size,
      awaiting_key: parked.key,
      awaiting_membership: parked.other,
    },
    dropped: { ...strayDrops, ...replica.drops },
    warnings: warnings(sources),
  };
}

/** True only of a neighbour whose latest summary is fresh and equals what we hold at this moment. */
export function isInSync({ clock }: Replica, set: RecordSet, channel: Channel): boolean {
  const isFresh = !!channel.theirs && clock.steadyMs() - channel.theirs.at <= IN_SYNC_AGE_MS_MAX;
  return isFresh && LANES.every((lane) => isLevel({ set, channel }, lane));
}

function neighbourView(replica: Replica, roster: Roster, set: RecordSet, channel: Channel): NeighbourView {
  const user = roster.userOf(channel.peer);
  return {
    peer: channel.peer,
    user: user.id,
    name: user.label,
    in_sync: isInSync(replica, set, channel),
    behind: LANES.reduce((sum, lane) => sum + Math.max(0, gap({ set, channel }, lane)), 0),
    last_seen_at: Math.round(replica.clock.wallMs() - (replica.clock.steadyMs() - channel.heardAt)),
  };
}

function warnings({ replica, neighbourhood, wasRolledBack }: StatusSources): NetworkView["warnings"] {
  const { me, store, projection } = replica;
  const { channels } = neighbourhood;
  const hidden = store.contexts.hiddenContentBy(me.peer);
  const skipped = projection.membership.skippedBy(me.peer);
  const keys = neededKeys(replica).length;
  const isDoubted = channels.neighbours().length === 0 && channels.trusted().some(({ hasKnocked }) => hasKnocked);
  const all = {
    rolled_back:
      wasRolledBack &&
      "This folder was put back from a copy, or runs on two machines. Its lost events have come back. If it runs twice, stop one.",
    events_hidden:
      hidden > 0 &&
      `${hidden} of this device's events do not count, since it had lost the right. See: sealsync log --hidden`,
    changes_skipped:
      skipped.length > 0 &&
      `${skipped.length} of this device's changes did not apply. The latest: ${skipped.at(-1)?.refusal.message} See: sealsync audit`,
    keys_missing:
      keys > 0 && `Some events wait for ${keys} missing keys, which come once a member who has them is online.`,
    not_accepted:
      isDoubted &&
      replica.isMember() &&
      "The members within reach do not accept this device. If that lasts, ask for a new link.",
  };
  return Object.entries(all).flatMap(([code, message]) => (message ? { code, message } : []));
}
