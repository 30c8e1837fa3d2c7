import { z } from "zod";
import { EVENTS_PER_KEY_MAX } from "../../limits.ts";
import { eventId, secret } from "../../wire/fields.ts";
import { defineUpkeep } from "../define.ts";

/**
 * Says that a content key is dirty, and which records under it are gone. Couriers drop those. Whoever can open them goes
 * by the deletes instead, but does replace the key: believing that costs only a rekey.
 */
export const retire = defineUpkeep({
  type: "retire",
  key: "control",
  scheme: "ed25519",
  isMainOnly: true,
  needsWitness: true,
  payload: z.strictObject({ token: secret, gone: z.array(eventId).max(EVENTS_PER_KEY_MAX) }),
  erases: ({ payload }) => payload,
});
