import { z } from "zod";
import { signingKey } from "../../wire/fields.ts";
import { joinClaim } from "../../wire/messages.ts";
import { defineControl, malformed } from "../define.ts";
import { admissionOf, isProven, peerIdOf } from "../proof.ts";

/** Lets a device in. Any member may write it, but only with a proof that the link's holder made for that device. */
export const admit = defineControl({
  type: "admit",
  payload: z.strictObject({ signingKey, claim: joinClaim }),
  action: ({ signingKey, claim }, crypto) => admissionOf(crypto, signingKey, claim),
  refusal: ({ crypto }, { network, payload }) =>
    isProven(crypto, network, payload.signingKey, payload.claim)
      ? undefined
      : malformed("The joiner's proof was not made with the link."),
  project({ crypto, projection }, { payload }) {
    projection.signingKeys.set(peerIdOf(crypto, payload.signingKey), payload.signingKey);
  },
});
