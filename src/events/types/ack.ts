import { z } from "zod";
import { hasTag } from "../../auth/tags.ts";
import { defineControl } from "../define.ts";

/**
 * Builds on a junior's events, so that nothing written later at older heads can be replayed before them. It also carries
 * what an older device must be able to pass over: see `auth/tags.ts`.
 */
export const ack = defineControl({
  type: "ack",
  payload: z.strictObject({}),
  action: (_payload, _crypto, event) => ({ kind: hasTag(event, "claim") ? "claim" : "ack" }),
});
