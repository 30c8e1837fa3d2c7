import { z } from "zod";
import { eventId, userId } from "../../wire/fields.ts";
import { defineControl } from "../define.ts";

/** Carries a removal from `main` into a private group, where it voids what the removed did there unseen. */
export const evict = defineControl({
  type: "evict",
  payload: z.strictObject({ user: userId, cites: eventId }),
  action: ({ user, cites }) => ({ kind: "evict", user, cites }),
});
