import { z } from "zod";
import { LIFETIME } from "../../auth/matrix.ts";
import { slotEntry } from "../../auth/rights.ts";
import { REPLACED_PER_SLOT_WRITE_MAX, SLOT_KEY_CHARACTERS_MAX, TTL_MS_MAX } from "../../limits.ts";
import { eventId } from "../../wire/fields.ts";
import { defineAct, malformed } from "../define.ts";
import { json } from "../json.ts";

export const slotKey = z
  .string()
  .max(SLOT_KEY_CHARACTERS_MAX)
  .regex(/^[A-Za-z0-9][A-Za-z0-9_.:/-]*$/, "must start with a letter or digit, and hold only those and _ . : / -");

export const lifetimeMs = z.int().min(1).max(TTL_MS_MAX);

/**
 * Creates, updates or deletes the value of a slot. It names the writes that it replaces and has no counter, so there is
 * no number that a writer could set out of reach. `store/slots.ts` has the rule for the winner.
 */
export const slot = defineAct({
  type: "slot",
  key: "roster",
  payload: z.strictObject({
    scope: z.enum(["Shared", "Own"]),
    key: slotKey,
    op: z.enum(["C", "U", "D"]),
    /** It claims only the right of a `Sender`, and so replaces only the writes of its own user. */
    own: z.boolean(),
    replaces: z.array(eventId).max(REPLACED_PER_SLOT_WRITE_MAX),
    json: json.nullable(),
  }),
  // An act is stored in the clear, so it names the policy's entry and not the key that a user chose.
  act({ projection }, { group, payload: { scope, key, op, own } }) {
    const matrix = projection.membership.group(group)?.policy.matrix;
    return { kind: "slot", scope, key: matrix ? slotEntry(matrix, scope, key) : key, op, own };
  },
  refusal(_scene, { payload: { scope, key, op, own, replaces, json } }) {
    if ((op === "D") !== (json === null)) return malformed("A slot takes a value, unless it is deleted.");
    if (op === "C" && (own || replaces.length > 0)) return malformed("A slot's first value replaces nothing.");
    if (scope === "Shared" && key === LIFETIME && json && !lifetimeMs.safeParse(json.data).success) {
      return malformed(`A lifetime is a whole number of milliseconds, from 1 to ${TTL_MS_MAX}.`);
    }
    return undefined;
  },
});
