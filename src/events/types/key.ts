import { z } from "zod";
import { SEALS_PER_KEY_EVENT_MAX } from "../../limits.ts";
import { day, hint } from "../../wire/fields.ts";
import { endOfDay } from "../../wire/record.ts";
import { claimOf, defineUpkeep, malformed } from "../define.ts";
import { openKeys, sealedKeys } from "../sealed-keys.ts";

/** Announces new keys, made by its author at its heads, and seals them to the group's readers. */
export const key = defineUpkeep({
  type: "key",
  key: "control",
  scheme: "hybrid",
  mayExpire: true,
  payload: z.strictObject({
    /** Set if the keys are for the events that expire on one day. The announcement expires with them. */
    day: day.nullable(),
    keys: z.array(z.strictObject({ hint, kind: z.enum(["roster", "content"]), tag: hint })).max(2),
    seals: z.array(sealedKeys).max(SEALS_PER_KEY_EVENT_MAX),
  }),
  refusal(_scene, { expiresAt, payload: { day, keys } }) {
    const isTimely = expiresAt === endOfDay(day ?? undefined) && (!day || keys.every(({ kind }) => kind === "content"));
    return isTimely
      ? undefined
      : malformed("Only the announcement of a day's content key expires, and at that day's end.");
  },
  project({ projection }, event) {
    const made = { ...claimOf(event), day: event.payload.day ?? undefined };
    for (const key of event.payload.keys) projection.keyring.announce({ ...key, ...made });
  },
  provides: ({ projection }, { payload }) =>
    payload.keys
      .flatMap((key) => [key, ...projection.keyring.successorsOf(key.hint)])
      .map(({ hint }) => `key:${hint}` as const),
  reflect(scene, { network, payload }) {
    const ours = payload.seals.find(({ prekeyId }) => scene.projection.prekeySecrets.has(prekeyId));
    return ours ? openKeys(scene, network, ours) : [];
  },
});
