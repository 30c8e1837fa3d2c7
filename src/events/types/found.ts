import { z } from "zod";
import { inviteId, signingKey } from "../../wire/fields.ts";
import { defineControl } from "../define.ts";
import { commitsToItsKey, foundingFields } from "../founding.ts";
import { userIdOf } from "../proof.ts";

/** Founds the network. Its id is the network id. */
export const found = defineControl({
  type: "found",
  founds: "network",
  payload: z.strictObject({ ...foundingFields, signingKey, recovery: inviteId }),
  signingKey: (payload) => payload.signingKey,
  action: ({ policy, recovery }, crypto, { author }) => ({
    kind: "found",
    policy,
    user: userIdOf(crypto, author, recovery),
    recovery,
  }),
  refusal: commitsToItsKey,
  project({ projection }, event) {
    projection.keyring.confirmControl(event.key);
    projection.signingKeys.set(event.author, event.payload.signingKey);
  },
});
