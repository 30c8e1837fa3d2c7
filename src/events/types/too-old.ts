import { z } from "zod";
import { inviteId } from "../../wire/fields.ts";
import { defineUpkeep } from "../define.ts";

/** Tells the maker of an invite or recovery code that a device came with it, and was too old for the network's rules. */
export const tooOld = defineUpkeep({
  type: "sealsync.too_old",
  key: "control",
  scheme: "ed25519",
  isMainOnly: true,
  payload: z.strictObject({ invite: inviteId }),
  project({ projection }, { createdAt, payload }) {
    if (projection.membership.doors().includes(payload.invite)) projection.tooOld.set(payload.invite, createdAt);
  },
});
