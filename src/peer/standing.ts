/** Where this device stands in a network, and what a person can do about it. */
import { SealsyncError } from "../errors.ts";
import type { Replica } from "../pipeline/replica.ts";
import { isIntroduced } from "./introduction.ts";
import type { NetworkState, ReasonCode } from "./views.ts";

export const UPDATE_NEEDED =
  "Update needed: the network has moved to rules that this Sealsync does not know. Until then this device carries records, but writes nothing and hands out no keys.";

export const REASONS: Record<ReasonCode, [state: NetworkState, reason: string]> = {
  searching: ["joining", "Looking for a member of the network."],
  unreachable: [
    "joining",
    "No member answers at the link's addresses or on this LAN. Check that one is running and can be reached from here; this device keeps trying. If you know its address: sealsync connect ADDRESS",
  ],
  unanswered: [
    "joining",
    "The daemons within reach do not know this invite. A member who has it must come online; this device keeps trying.",
  ],
  at_mailbox: [
    "joining",
    "The request waits at the network's mailbox, and the next member to come online answers it. This device can be off meanwhile.",
  ],
  catching_up: ["joining", "Admitted. Fetching the members and keys."],
  awaiting_approval: ["pending", "An admin has to approve this user. Ask one to run: sealsync approve"],
  invite_expired: ["refused", "This link has expired. Ask for a new one."],
  invite_used: ["refused", "This link has been used up. Ask for a new one."],
  invite_revoked: ["refused", "This link was revoked. Ask for a new one."],
  wrong_fingerprint: ["refused", "This link was made for another device's fingerprint. Ask for one for this device."],
  too_old: ["refused", "This Sealsync is too old for the network's rules. Update it, and join with the same link."],
  update_needed: ["pending", UPDATE_NEEDED],
  not_admitted: ["refused", "The network does not admit this device. Ask an admin for a new link."],
  removed: [
    "removed",
    "This device was removed from the network. It keeps what it had, but its last events may not have reached anyone. To come back, ask for a new link.",
  ],
  departing: [
    "removed",
    "Going out of the network, once others have all that was written here. This device keeps what it has.",
  ],
  leaving: ["removed", "Leaving. The network is erased from this device once another member has heard."],
};

/** A restore admits its device by itself. That is skipped if its user had been removed. */
function isRestoredTooLate({ id, me, projection: { membership, addresses } }: Replica): boolean {
  const isSkipped = membership.status(me.peer) === "unknown" && membership.userOf(me.peer) !== undefined;
  return isSkipped && membership.user(id, me.user)?.member === false && addresses.has(me.peer);
}

/** Returns nothing when the peer is ready. */
export function reasonOf(replica: Replica, search: ReasonCode = "searching"): ReasonCode | undefined {
  const { membership, join, rules, leaving, isLeaving } = replica.projection;
  const status = membership.status(replica.me.peer);
  if (isLeaving) return "leaving";
  if (status === "removed" || isRestoredTooLate(replica)) return "removed";
  if (leaving) return "departing";
  if (status === "member" && rules.areAboveOurs) return "update_needed";
  if (status === "pending" || join?.answer === "pending") return "awaiting_approval";
  if (join?.answer) return join.answer;
  if (status === "member") return isIntroduced(replica) ? undefined : "catching_up";
  return search;
}

/**
 * The same for a removal. One who made a false move to newer rules must be removable, and a departure that waits for
 * delivery can be told to wait no longer.
 */
export function requireReadyToEnd(replica: Replica, isAtOnce: boolean): void {
  const code = reasonOf(replica);
  if (code !== "update_needed" && !(code === "departing" && isAtOnce)) requireReady(replica);
}

/** Whether a removal that does not say `now` could pass that. */
export const isReadyToEnd = (replica: Replica): boolean => (reasonOf(replica) ?? "update_needed") === "update_needed";

/** For a person. A device that took itself out had delivered first, and need not be told otherwise. */
export function explain({ me, projection }: Replica, code: ReasonCode): string {
  const hasLeft = code === "removed" && projection.membership.removerOf(me.peer) === me.peer;
  return hasLeft
    ? "This device has left the network, and keeps what it had. To come back, ask for a new link."
    : REASONS[code][1];
}

export function requireReady(replica: Replica): void {
  const code = reasonOf(replica);
  if (!code) return;
  const [[state], reason] = [REASONS[code], explain(replica, code)];
  if (state === "removed") throw new SealsyncError("not_allowed", reason);
  throw new SealsyncError(
    "not_ready",
    state === "joining" ? "This device has not joined the network yet. See its status." : reason,
  );
}
