import { z } from "zod";
import { userId } from "../../wire/fields.ts";
import { defineControl } from "../define.ts";
import { commitsToItsKey, foundingFields } from "../founding.ts";

/** Founds a private group. Its id is the group's, and it is under the group's own control key. */
export const group = defineControl({
  type: "group",
  founds: "group",
  payload: z.strictObject({ ...foundingFields, history: z.enum(["full", "none"]), direct: userId.nullable() }),
  action: ({ policy, history, direct }) => ({ kind: "group", policy, history, direct }),
  refusal: commitsToItsKey,
  project: ({ projection }, event) => projection.keyring.confirmControl(event.key),
});
