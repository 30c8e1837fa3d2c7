import { z } from "zod";
import { BUNDLE_CHANGES_MAX } from "../../limits.ts";
import { userId, word } from "../../wire/fields.ts";
import { defineControl } from "../define.ts";

const oneChange = z.discriminatedUnion("do", [
  z.strictObject({ do: z.literal("move"), user: userId, from: word, to: word, preserve: z.boolean() }),
  z.strictObject({ do: z.enum(["grant", "revoke", "transfer"]), user: userId, trait: word }),
  z.strictObject({ do: z.literal("gate"), gate: word, open: z.boolean() }),
  z.strictObject({ do: z.enum(["pause", "resume", "terminate"]) }),
]);

export const changes = z.array(oneChange).min(1).max(BUNDLE_CHANGES_MAX);

/** Moves users between states, changes traits and gates, or pauses the group: all of it or none. */
export const change = defineControl({
  type: "change",
  payload: z.strictObject({ changes }),
  action: (payload) => ({ kind: "change", ...payload }),
});
