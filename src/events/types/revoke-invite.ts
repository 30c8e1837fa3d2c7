import { z } from "zod";
import { inviteId } from "../../wire/fields.ts";
import { defineControl } from "../define.ts";

export const revokeInvite = defineControl({
  type: "revoke_invite",
  payload: z.strictObject({ invite: inviteId }),
  action: ({ invite }) => ({ kind: "revoke_invite", invite }),
});
