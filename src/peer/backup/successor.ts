/** The last use of a restored device's old key: it admits the new one. */
import { tag } from "../../auth/tags.ts";
import { required } from "../../errors.ts";
import { admissionOf, inviteIdOf, makeClaim, proofSigner } from "../../events/proof.ts";
import { RESTORING_TAG } from "../../events/restoring.ts";
import { admit } from "../../events/types/admit.ts";
import { invite } from "../../events/types/invite.ts";
import { controlKey } from "../../keys/rotate.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { write } from "../../pipeline/runner.ts";
import { fingerprintOf } from "../../wire/ids.ts";
import type { Link } from "../../wire/link.ts";
import type { JoinClaim } from "../../wire/messages.ts";
import { RULES } from "../../wire/rules.ts";
import { refusalTo } from "../writes.ts";
import { ownLink } from "./offline.ts";

const successorIn = ({ projection }: Replica) => required(projection.identities[0], "the new identity");

const draftIn = (replica: Replica) => ({
  key: controlKey(replica, replica.id),
  tags: [RESTORING_TAG, tag("rules", RULES)],
});

/** By the recovery code it stands above the old device, and by a link below. Returns why not, if it is not allowed. */
export function admitSuccessor(replica: Replica, recoveryCode: Link | undefined): string | undefined {
  const { user } = replica.me;
  if (recoveryCode) {
    const number = replica.projection.membership.nextRecoveryNumber(user);
    return admitBy(replica, recoveryCode.secret, { kind: "recovery", user, number });
  }

  const link = ownLink(replica, null);
  // It has always been expired, so no other member would admit anyone by it.
  const terms = {
    invite: inviteIdOf(replica.crypto, link.secret),
    target: "device",
    uses: 1,
    expiresAt: 0,
    fingerprint: fingerprintOf(successorIn(replica).peer),
    approve: false,
  } as const;
  const refusal = refusalTo(replica, { kind: "invite", ...terms });
  if (refusal) return refusal.message;
  write(replica, [{ ...draftIn(replica), type: invite, payload: terms }]);
  replica.keep(link);
  return admitBy(replica, link.secret, { kind: "device", user });
}

function admitBy(replica: Replica, secret: Uint8Array, as: JoinClaim["as"]): string | undefined {
  const { crypto, id } = replica;
  const { signer } = successorIn(replica);
  const claim = makeClaim(crypto, id, proofSigner(crypto, secret), signer, as);
  const refusal = refusalTo(replica, admissionOf(crypto, signer.publicKey, claim));
  if (!refusal)
    write(replica, [{ ...draftIn(replica), type: admit, payload: { signingKey: signer.publicKey, claim } }]);
  return refusal?.message;
}
