import { z } from "zod";
import { SEALS_PER_KEY_EVENT_MAX } from "../../limits.ts";
import { hint } from "../../wire/fields.ts";
import { defineUpkeep } from "../define.ts";
import { openKeys, sealedKeys } from "../sealed-keys.ts";

/** Announces new keys, made by its author at its heads, and seals them to the group's readers. */
export const key = defineUpkeep({
  type: "key",
  key: "control",
  scheme: "hybrid",
  payload: z.strictObject({
    keys: z.array(z.strictObject({ hint, kind: z.enum(["roster", "content"]), tag: hint })).max(2),
    seals: z.array(sealedKeys).max(SEALS_PER_KEY_EVENT_MAX),
  }),
  project({ projection }, { author, group, heads, parentHeads, payload }) {
    for (const key of payload.keys) projection.keyring.announce({ ...key, author, group, heads, parentHeads });
  },
  provides: ({ payload }) => payload.keys.map(({ hint }) => `key:${hint}` as const),
  reflect(scene, { network, payload }) {
    const ours = payload.seals.find(({ prekeyId }) => scene.projection.prekeySecrets.has(prekeyId));
    return ours ? openKeys(scene, network, ours) : [];
  },
});
