/** What `status` says of a mailbox. */
import type { KnownMailbox } from "../../events/mailboxes.ts";
import { QUOTA_SHARE_FOR_CONTENT } from "../../limits.ts";
import { rosterInForce } from "../../mailbox/roster.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { RecordSet } from "../../sync/record-set.ts";
import { isInSync } from "../status.ts";
import type { NetworkView } from "../views.ts";
import type { MailboxView } from "./api.ts";
import type { BoxVisit } from "./box-visit.ts";

const ADD_AGAIN = "sealsync mailbox add LINK";

const FAILURES = {
  unreachable: [
    "unreachable",
    `Nothing answers at its addresses. If it has moved, an admin must run again: ${ADD_AGAIN}`,
  ],
  unanswered: ["unreachable", "A daemon answers at its addresses, but not as this mailbox."],
  unknown: [
    "turned_away",
    `It has no box for this network, and its link has changed. An admin must run, with the new one: ${ADD_AGAIN}`,
  ],
  full: ["turned_away", "It serves as many networks as it can. Ask its operator to drop one, or use another mailbox."],
} as const;

const SHUT_OUT = {
  removed: "It says that this device was removed from the network, and has not shown it. A member within reach would.",
  unknown: `It does not know this device yet. That changes when a member who does is online there. If it lasts, an admin must run again: ${ADD_AGAIN}`,
};

const NO_ROOM = {
  quota: "has no room for all of this network. Delete some files, or ask its operator for a larger --quota.",
  disk: "has a full disk. Ask its operator to free some space, or use another mailbox.",
};

function stateOf(replica: Replica, set: RecordSet, box: BoxVisit | undefined): Pick<MailboxView, "state" | "reason"> {
  if (!box) return { state: "shut_out", reason: "This device is not a member, and does not call on it." };
  const { channel, shutOut, visit, errands } = box;
  if (channel)
    return { state: isInSync(replica, set, channel) && errands.hasHandedOver(channel) ? "in_sync" : "syncing" };
  if (visit.failure) return { state: FAILURES[visit.failure][0], reason: FAILURES[visit.failure][1] };
  if (shutOut) return { state: "shut_out", reason: SHUT_OUT[shutOut.isRemoved ? "removed" : "unknown"] };
  return { state: "connecting" };
}

export function mailboxView(
  replica: Replica,
  set: RecordSet,
  known: KnownMailbox,
  box: BoxVisit | undefined,
): MailboxView {
  const { clock } = replica;
  const { news, box: read, files } = box?.channel ?? {};
  return {
    id: known.id,
    host: known.host,
    addresses: known.addresses,
    ...stateOf(replica, set, box),
    roster: read ? (rosterInForce(read.state)?.number ?? 0) : null,
    storage: news ? { bytes: news.bytes, quota_bytes: news.quota } : null,
    files_to_send: files ? files.toSend + files.refused : 0,
    last_seen_at: box?.seenAt === undefined ? null : Math.round(clock.wallMs() - (clock.steadyMs() - box.seenAt)),
  };
}

export function mailboxWarnings(box: BoxVisit): NetworkView["warnings"] {
  const { channel, duty, shutOut, altered, visit } = box;
  const intruders = channel?.box ? duty.intruders(channel.box.state).length : 0;
  const news = channel?.news;
  // It gives no reason, but within its quota it can have only one.
  const isDiskFull = news?.room.content === false && news.bytes < QUOTA_SHARE_FOR_CONTENT * news.quota;
  const replace = "If that was not an accident, use another: sealsync mailbox remove";
  const all = {
    mailbox_rolled_back:
      duty.wasRolledBack && `has gone back to an older roster, so it has lost data. Members fill it again. ${replace}`,
    mailbox_altered:
      altered > 0 && `has sent ${altered} records that no member left there. They were dropped. ${replace}`,
    mailbox_withholding: box.isWithholding && `lists records that it does not deliver. ${replace}`,
    mailbox_full: (news?.room.content === false || !!channel?.files.refused) && NO_ROOM[isDiskFull ? "disk" : "quota"],
    mailbox_roster_stale:
      intruders > 0 &&
      `still lets in ${intruders} removed devices, until an admin is online there. If one of them is an admin's, an admin must run again: ${ADD_AGAIN}`,
    mailbox_shut_out: shutOut?.isRemoved && "says that this device was removed, and has not shown it.",
    mailbox_turned_away: visit.failure === "unknown" && `no longer serves this network. See: sealsync mailbox list`,
  };
  const name = `The mailbox ${box.whereabouts.id.slice(0, 8)}`;
  return Object.entries(all).flatMap(([code, text]) => (text ? { code, message: `${name} ${text}` } : []));
}
