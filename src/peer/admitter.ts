/** A member's side of joining. Every step can be repeated without using the link twice. */

import { tag } from "../auth/tags.ts";
import type { ActionOf, Refusal } from "../auth/types.ts";
import { prekeyId } from "../crypto/sealing.ts";
import { required } from "../errors.ts";
import { admissionOf, isProven } from "../events/proof.ts";
import { admit } from "../events/types/admit.ts";
import { tooOld } from "../events/types/too-old.ts";
import { shareFirstKeys } from "../keys/share.ts";
import { TOO_OLD_SHOWN_MS } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import { type Hint, type InviteId, toId } from "../wire/ids.ts";
import type { JoinRefusal, JoinRequest, Message } from "../wire/messages.ts";
import { refusalTo, writeAuth, writeName } from "./writes.ts";

const REASONS: Partial<Record<Refusal["code"], JoinRefusal>> = {
  invite_used: "invite_used",
  invite_revoked: "invite_revoked",
  unknown_invite: "invite_revoked",
  wrong_fingerprint: "wrong_fingerprint",
};

const refused = (reason: JoinRefusal): Message => ({ type: "refused", reason });

/** `rules` are the newest that the joiner knows. Returns nothing if it should start over. */
export function answerJoin(replica: Replica, request: JoinRequest, rules: number): Message | undefined {
  const { signingKey, claim, name, prekey } = request;
  const { membership, keyring, controlEvents } = replica.projection;
  if (!replica.isMember() || replica.projection.rules.areAboveOurs) return undefined;
  if (!isProven(replica.crypto, replica.id, signingKey, claim)) {
    replica.countDrop("bad_signature");
    return undefined;
  }

  const action = admissionOf(replica.crypto, signingKey, claim);
  const isNew = membership.status(action.peer) === "unknown";
  const refusal = isNew && refusalTo(replica, action);
  // Another device was recovered since the hello. The next hello will tell the new number.
  if (refusal && refusal.code === "wrong_number") return undefined;
  if (refusal) return refused(REASONS[refusal.code] ?? "not_admitted");
  if (isNew && hasExpired(replica, action)) return refused("invite_expired");

  if (isNew && rules < replica.projection.rules.inForce) return refuseTooOld(replica, action.via.invite, rules);

  return replica.transact(() => {
    if (isNew) {
      writeAuth(replica, replica.id, admit, { signingKey, claim }, [tag("rules", rules)]);
      if (name && claim.as.kind === "user") writeName(replica, replica.id, action.user, name);
      replica.log("info", "admitted a device", { peer: action.peer });
    }
    const status = membership.status(action.peer);
    if (status !== "member") return status === "pending" ? { type: "pending" } : refused("not_admitted");

    const recipient = { publicKey: prekey, prekeyId: toId<Hint>(prekeyId(replica.crypto, prekey)) };
    shareFirstKeys(replica, replica.id, action.peer, recipient);
    const founding = replica.store.records.bySeq(required(controlEvents.get(replica.id), "the founding event").record);
    return { type: "admitted", controlKey: required(keyring.control(replica.id), "the control key").secret, founding };
  });
}

/** The inviter may be another member, and is told by an event. */
function refuseTooOld(replica: Replica, invite: InviteId, rules: number): Message {
  const toldAt = replica.projection.tooOld.get(invite) ?? Number.NEGATIVE_INFINITY;
  if (replica.clock.wallMs() - toldAt >= TOO_OLD_SHOWN_MS) writeAuth(replica, replica.id, tooOld, { invite });
  return refused(rules > 1 ? "too_old" : "not_admitted");
}

/** Only the admitting member judges this, by its own clock. A recovery code never expires. */
function hasExpired({ projection, clock }: Replica, { via, user }: ActionOf<"admit">): boolean {
  if (via.kind === "recovery") return false;
  const invite = projection.membership.invite(via.invite, via.kind === "device" ? user : undefined);
  return !invite || clock.wallMs() >= invite.expiresAt;
}
