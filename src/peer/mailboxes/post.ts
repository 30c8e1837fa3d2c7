/** A member's side of joining by way of a mailbox: it keeps a tray for each invite, and answers the letters there. */
import { NO_BYTES } from "../../crypto/bytes.ts";
import { peerIdOf } from "../../events/proof.ts";
import { LETTERS_MAX, TRAYS_MAX } from "../../limits.ts";
import { closeAnswer, openRequest, rulesOfRequest } from "../../mailbox/letters.ts";
import { trayOf } from "../../mailbox/places.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Allowance } from "../../sync/rate.ts";
import { ask, type Task } from "../../sync/tasks.ts";
import type { InviteId } from "../../wire/ids.ts";
import type { MailboxId, PlaceId } from "../../wire/mailbox.ts";
import type { MessageOf } from "../../wire/messages.ts";
import { answerJoin } from "../admitter.ts";

type Letter = NonNullable<MessageOf<"letters">["letters"]>[number];

/**
 * Every invite by its tray: the open ones first, and then the others, whose holders are owed a refusal. No clock decides
 * the order, so all members want the same trays.
 */
export function traysAt({ crypto, projection }: Replica, mailbox: MailboxId): Map<PlaceId, InviteId> {
  const invites = projection.membership
    .invites()
    .map(({ id, revoked, used, uses, expiresAt }) => ({ id, expiresAt, isOpen: !revoked && used < uses }))
    .sort((a, b) => Number(b.isOpen) - Number(a.isOpen) || b.expiresAt - a.expiresAt);
  return new Map(invites.map(({ id }) => [trayOf(crypto, id, mailbox).id, id]));
}

/** The list that a box should have, if it lacks a tray. Those that we do not know stay: their invites may be on the way. */
export function traysDue(ours: Map<PlaceId, InviteId>, theirs: PlaceId[]): PlaceId[] | undefined {
  const wanted = [...ours.keys()].slice(0, TRAYS_MAX);
  if (wanted.every((tray) => theirs.includes(tray))) return undefined;
  return [...new Set([...wanted, ...theirs])].slice(0, TRAYS_MAX);
}

/** Returns false if some are left for later, as when another member has them to itself. */
export function* answerLetters(replica: Replica, trays: Map<PlaceId, InviteId>, allowance: Allowance): Task<boolean> {
  for (let [after, read] = [0, 0]; read < LETTERS_MAX; ) {
    const { letters }: MessageOf<"letters"> = yield* ask({ type: "get_letters", after });
    if (!letters) return false;
    if (letters.length === 0) break;
    for (const letter of letters) {
      const invite = trays.get(letter.tray);
      const isStillPending = letter.isAnswered && replica.projection.membership.status(letter.peer) === "pending";
      if (invite && !isStillPending) {
        if (!allowance.take()) return false;
        yield* answerLetter(replica, invite, letter);
      }
      after = letter.seq;
      read++;
    }
  }
  return true;
}

/** A letter that makes no sense gets an empty answer, so that no member reads it again. */
function* answerLetter(replica: Replica, invite: InviteId, { seq, peer, request: closed }: Letter): Task {
  if (!replica.isMember() || replica.projection.rules.areAboveOurs) return;
  const opened = openRequest(replica, invite, closed);
  const request = opened && peerIdOf(replica.crypto, opened.signingKey) === peer ? opened : undefined;
  if (!request) replica.countDrop("bad_signature");
  const reply = request && answerJoin(replica, request, rulesOfRequest(replica, closed));
  if (reply?.type === "admitted") yield* ask({ type: "put_guests", guests: [peer] });
  const answer = (reply && closeAnswer(replica, invite, request.prekey, reply)) ?? NO_BYTES;
  yield* ask({ type: "put_answer", seq, answer, isFinal: reply?.type !== "pending" });
}
