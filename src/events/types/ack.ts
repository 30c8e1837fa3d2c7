import { z } from "zod";
import { defineControl } from "../define.ts";

/** Builds on a junior's events, so that nothing written later at older heads can be replayed before them. */
export const ack = defineControl({ type: "ack", payload: z.strictObject({}), action: () => ({ kind: "ack" }) });
