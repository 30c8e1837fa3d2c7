import { z } from "zod";
import { tagValues } from "../../auth/tags.ts";
import { NAMES_PER_WITNESS_MAX } from "../../limits.ts";
import { eventId } from "../../wire/fields.ts";
import { claimOf, defineUpkeep } from "../define.ts";

/** Names events that its author knows to have been written before their authors lost the right, or has accepted. */
export const witness = defineUpkeep({
  type: "witness",
  key: "control",
  scheme: "hybrid",
  needsWitness: true,
  payload: z.strictObject({ names: z.array(eventId).min(1).max(NAMES_PER_WITNESS_MAX) }),
  project({ projection }, event) {
    const { id, payload } = event;
    projection.witnesses.add({ id, ...claimOf(event), names: payload.names, revives: tagValues(event, "revived") });
  },
});
