/** What a daemon and a relay say to each other on a trunk, beside libp2p's circuit relay protocol. */
import { z } from "zod";
import { FOUND_HOSTS_MAX, PASSES_PER_SLOT_MAX } from "../limits.ts";
import { decodeAs, encodeAs, secret } from "./fields.ts";

/** The longest list of passes, with room to spare. Strangers can send these, so nothing longer is looked at. */
const MESSAGE_BYTES_MAX = 40 * PASSES_PER_SLOT_MAX;

const trunkMessage = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("beat") }),
  // From the holder of a slot: whoever shows one of these may call it. Replaces the last list.
  z.strictObject({ type: z.literal("expect"), passes: z.array(secret).max(PASSES_PER_SLOT_MAX) }),
  // From a joiner, and the relay's answer: who expects this pass.
  z.strictObject({ type: z.literal("find"), pass: secret }),
  z.strictObject({ type: z.literal("found"), hosts: z.array(z.string().regex(/^\w{1,64}$/)).max(FOUND_HOSTS_MAX) }),
]);

export type TrunkMessage = z.output<typeof trunkMessage>;

export const encodeTrunkMessage = (message: TrunkMessage): Uint8Array => encodeAs(trunkMessage, message);

export const decodeTrunkMessage = (bytes: Uint8Array): TrunkMessage | undefined =>
  bytes.length <= MESSAGE_BYTES_MAX ? decodeAs(trunkMessage, bytes) : undefined;
