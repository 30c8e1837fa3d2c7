import { z } from "zod";
import { INVITE_USES_MAX } from "../../limits.ts";
import { inviteId } from "../../wire/fields.ts";
import { defineControl } from "../define.ts";

/** Opens the network to whoever holds a link. It names the link's public proof key, which cannot make a proof. */
export const invite = defineControl({
  type: "invite",
  payload: z.strictObject({
    invite: inviteId,
    target: z.enum(["user", "device"]),
    uses: z.int().min(1).max(INVITE_USES_MAX),
    expiresAt: z.int(),
    fingerprint: z
      .string()
      .regex(/^[0-9a-f]{32}$/)
      .nullable(),
    approve: z.boolean(),
  }),
  action: (payload) => ({ kind: "invite", ...payload }),
});
