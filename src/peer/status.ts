import { neededKeys } from "../keys/repair.ts";
import { FAILURE_SHOWN_MS, IN_SYNC_AGE_MS_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { HostId } from "../ports.ts";
import type { Channel } from "../sync/channel.ts";
import type { Neighbourhood } from "../sync/neighbourhood.ts";
import type { RecordSet } from "../sync/record-set.ts";
import { gap, isExhausted, isSettled } from "../sync/round.ts";
import { stuckEvents } from "../sync/stuck.ts";
import { LANES } from "../wire/record.ts";
import { deliveryWarnings } from "./delivery-warnings.ts";
import { lateViews } from "./departures/late.ts";
import { departureWarnings } from "./departures/warnings.ts";
import type { NetworkMailboxes } from "./mailboxes/mailboxes.ts";
import type { LogFaultView } from "./proofs/api.ts";
import { warningOf } from "./proofs/faults.ts";
import { roomWarnings } from "./requirements.ts";
import type { Roster } from "./roster.ts";
import { explain, REASONS, reasonOf } from "./standing.ts";
import { purgeView } from "./sweeps.ts";
import type { NeighbourView, NetworkView, ReasonCode } from "./views.ts";

export interface StatusSources {
  replica: Replica;
  roster: Roster;
  neighbourhood: Neighbourhood;
  mailboxes: NetworkMailboxes;
  /** What a joiner is doing. */
  search: ReasonCode;
  /** What must be delivered before we go. */
  leavingWaits: string | undefined;
  /** Drops that belong to no network. */
  strayDrops: Record<string, number>;
  logFaults: LogFaultView[];
  isRelayed(host: HostId): boolean;
  wasRolledBack: boolean;
  wasRestored: boolean;
}

export function networkView(sources: StatusSources): NetworkView {
  const { replica, roster, neighbourhood, strayDrops } = sources;
  const { id, me, projection } = replica;
  const { set } = neighbourhood.channels.exchange;
  const code = reasonOf(replica, sources.search);
  const parked = replica.store.parked.counts();
  const neighbours = neighbourhood.channels.neighbours().map((channel) => neighbourView(sources, set, channel));
  const { mailboxes } = sources.mailboxes.list();
  return {
    id,
    name: projection.names.ofGroup(id) ?? "",
    state: code ? REASONS[code][0] : "ready",
    ...(code && { reason: explain(replica, code), reason_code: code }),
    rules: projection.rules.inForce,
    me: { user: me.user, peer: me.peer, name: roster.user(me.user).name || (projection.join?.name ?? "") },
    neighbours,
    mailboxes,
    records: {
      held: set.sketches.auth.size + set.sketches.content.size,
      awaiting_key: parked.key,
      awaiting_membership: parked.other,
      to_come: Math.max(0, ...neighbours.filter(({ answering }) => answering).map(({ behind }) => behind)),
      undelivered: neighbourhood.outbox.size,
      late: lateViews(replica, roster).reduce((sum, { events, changes }) => sum + events + changes, 0),
    },
    storage: { bytes: replica.store.usage.bytes(), quota_bytes: replica.quotaBytes },
    purge: purgeView(replica),
    dropped: { ...strayDrops, ...replica.drops },
    log_faults: sources.logFaults,
    warnings: [...warnings(sources), ...sources.logFaults.map(warningOf)],
  };
}

/** True only of a neighbour whose latest summary is fresh, and leaves no records to exchange with what we hold now. */
function hasExchangedAll({ clock, hasPutOff }: Replica, set: RecordSet, channel: Channel): boolean {
  const isFresh = !!channel.theirs && clock.steadyMs() - channel.theirs.at <= IN_SYNC_AGE_MS_MAX;
  return isFresh && !hasPutOff && LANES.every((lane) => isSettled({ set, channel }, lane));
}

/** The same records are not enough while we cannot apply them, or have yet to ask for the keys that open them. */
export function isInSync(replica: Replica, set: RecordSet, channel: Channel): boolean {
  return (
    hasExchangedAll(replica, set, channel) && !hasKeysToAsk(replica, set, channel) && stuckEvents(replica).length === 0
  );
}

/** Records that wait for a key may also be those of a group that we are in and have not heard of. A mailbox has no keys. */
function hasKeysToAsk(replica: Replica, set: RecordSet, { peer, keysAsked }: Channel): boolean {
  if (!replica.isMember(peer) || !replica.store.parked.awaitsAnyKey()) return false;
  return (
    keysAsked.authSize !== set.sketches.auth.size || neededKeys(replica).some((hint) => !keysAsked.hints.has(hint))
  );
}

function neighbourView({ replica, roster, isRelayed }: StatusSources, set: RecordSet, channel: Channel): NeighbourView {
  const user = roster.userOf(channel.peer);
  const unfinished = LANES.filter((lane) => !isExhausted({ set, channel }, lane));
  return {
    peer: channel.peer,
    user: user.id,
    name: user.label,
    host: channel.host,
    relayed: isRelayed(channel.host),
    answering: !channel.isQuiet,
    in_sync: isInSync(replica, set, channel),
    behind: unfinished.reduce((sum, lane) => sum + Math.max(0, gap({ set, channel }, lane)), 0),
    last_seen_at: Math.round(replica.clock.wallMs() - (replica.clock.steadyMs() - channel.heardAt)),
    clock_offset_ms: channel.clockOffsetMs ?? null,
  };
}

function warnings({
  replica,
  roster,
  neighbourhood,
  mailboxes,
  leavingWaits,
  wasRolledBack,
  wasRestored,
}: StatusSources): NetworkView["warnings"] {
  const { me, store, projection } = replica;
  const { channels } = neighbourhood;
  const hidden = store.contexts.hiddenContentBy(me.peer);
  const skipped = projection.membership.skippedBy(me.peer);
  const keys = neededKeys(replica).length;
  const isDoubted = channels.neighbours().length === 0 && channels.trusted().some(({ hasKnocked }) => hasKnocked);
  const { failure } = replica;
  const isFailing = failure && replica.clock.steadyMs() - failure.at < FAILURE_SHOWN_MS;
  const all = {
    ...(isFailing && { [failure.error.code]: failure.error.message }),
    ...roomWarnings(replica),
    leaving_waits: leavingWaits,
    rolled_back:
      wasRolledBack &&
      "This folder was repaired or put back from a copy, or runs on two machines. Its lost events have come back. If it runs twice, stop one.",
    backup_restored:
      wasRestored &&
      "A backup of this device was restored as a new device. If that was not you, see docs/backup.md and: sealsync devices",
    events_hidden:
      hidden > 0 &&
      `${hidden} of this device's events do not count, since it had lost the right. See: sealsync log --hidden`,
    changes_skipped:
      skipped.length > 0 &&
      `${skipped.length} of this device's changes did not apply. The latest: ${skipped.at(-1)?.refusal.message} See: sealsync audit`,
    keys_missing:
      keys > 0 && `Some events wait for ${keys} missing keys, which come once a member who has them is online.`,
    ...deliveryWarnings({ replica, roster, neighbourhood }),
    not_accepted:
      isDoubted &&
      replica.isMember() &&
      "The members within reach do not accept this device. If that lasts, join again with your recovery code or a new link.",
  };
  const own = Object.entries(all).flatMap(([code, message]) => (message ? { code, message } : []));
  return [...own, ...departureWarnings(replica, roster), ...mailboxes.warnings()];
}
