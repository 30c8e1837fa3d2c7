/** What `status` says of events that do not get through: ours to others, and others' into our membership. */
import { MINUTE_MS, STUCK_PATIENCE_MS } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Lapses } from "../store/deliveries.ts";
import type { Neighbourhood } from "../sync/neighbourhood.ts";
import type { Rejection } from "../sync/outbox.ts";
import { gap, isExhausted } from "../sync/round.ts";
import { type Stuck, stuckEvents } from "../sync/stuck.ts";
import type { PeerId } from "../wire/ids.ts";
import type { Roster } from "./roster.ts";

interface Sources {
  replica: Replica;
  roster: Roster;
  neighbourhood: Neighbourhood;
}

const SET_CLOCKS = "Turn on automatic time on both devices, and send them again.";

/** The message for each code that applies. */
export function deliveryWarnings(sources: Sources): Record<string, string | false | undefined> {
  const { outbox } = sources.neighbourhood;
  const [rejections, stalled, lapses] = [outbox.rejections(), outbox.stalled(), outbox.lapses()];
  const stuck = longStuck(sources);
  const headless = stuck.filter(({ awaits }) => awaits === "head");
  const tooNew = stuck.filter(({ awaits }) => awaits === "upgrade");
  const [latest] = rejections.slice(-1);
  return {
    events_refused:
      latest && `${rejections.length} of this device's events have not been delivered. ${causeOf(sources, latest)}`,
    events_not_taken:
      stalled.length > 0 &&
      `This device's latest events are not being taken by ${namesOf(sources, stalled)}, where the quota or the disk may be full, or too many records wait. Run there: sealsync status`,
    events_expired_undelivered: lapses && aboutLapses(lapses),
    changes_unreadable:
      tooNew.length > 0 &&
      `${aboutStuck(sources, tooNew)} are of a newer kind, so this device may be missing a removal. Update Sealsync here.`,
    changes_stuck:
      headless.length > 0 &&
      `${aboutStuck(sources, headless)} build on a change that this device lacks or cannot read, so it may be missing a removal. Update Sealsync here, and have it online together with their writer. If that does not help, an admin should remove the writer.`,
  };
}

function causeOf(sources: Sources, { peer, expiresAt, behindMs }: Rejection): string {
  const name = namesOf(sources, [peer]);
  const now = sources.replica.clock.wallMs();
  if (expiresAt !== null && expiresAt <= now + (behindMs ?? 0)) {
    return `They had expired when they reached ${name}. ${aboutClock(behindMs ?? 0) ?? "Send them again, with a longer lifetime."}`;
  }
  return expiresAt !== null && behindMs === undefined
    ? `They were dropped by ${name}, probably as expired: this device's clock may be behind. ${SET_CLOCKS}`
    : `They were dropped by ${name}, as deleted or not allowed. Update Sealsync on both devices, and see what is dropped there: sealsync status`;
}

const aboutLapses = ({ events, behindMs }: Lapses): string =>
  `${events} of this device's events expired before any other device was known to have them. ${aboutClock(behindMs) ?? "Check this device's clock, and send them again while another is online."}`;

function aboutClock(behindMs: number): string | undefined {
  const seconds = Math.round(behindMs / 1000);
  if (seconds < 1) return undefined;
  const amount = behindMs < 2 * MINUTE_MS ? `${seconds} s` : `${Math.round(behindMs / MINUTE_MS)} min`;
  return `This device's clock was ${amount} behind the other's. ${SET_CLOCKS}`;
}

/** While a neighbour has more of the `auth` lane to give, what is missing may be among that. */
function longStuck({ replica, neighbourhood: { channels } }: Sources): Stuck[] {
  const now = replica.clock.steadyMs();
  const { set, settledSeq } = channels.exchange;
  const isCatchingUp =
    Number.isFinite(settledSeq) &&
    channels
      .neighbours()
      .some((channel) => gap({ set, channel }, "auth") > 0 && !isExhausted({ set, channel }, "auth"));
  return isCatchingUp ? [] : stuckEvents(replica).filter(({ since }) => now - since >= STUCK_PATIENCE_MS);
}

function aboutStuck(sources: Sources, stuck: Stuck[]): string {
  const { membership } = sources.replica.projection;
  const writers = [...new Set(stuck.map(({ author }) => author))].filter((peer) => membership.userOf(peer));
  return `${stuck.length} events about membership, from ${namesOf(sources, writers.slice(0, 3)) || "an unknown device"},`;
}

function namesOf({ replica, roster }: Sources, peers: PeerId[]): string {
  const nameOf = (peer: PeerId) =>
    replica.projection.membership.userOf(peer)
      ? `${roster.userOf(peer).label}'s device ${peer.slice(0, 8)}`
      : "a mailbox";
  return peers.map(nameOf).join(", ");
}
