/** What the founding events of a network and of a group have in common. */
import { z } from "zod";
import { type Policy, parsePolicy } from "../auth/policy.ts";
import type { Refusal } from "../auth/types.ts";
import { sameBytes } from "../crypto/bytes.ts";
import { SealsyncError } from "../errors.ts";
import { POLICY_BYTES_MAX } from "../limits.ts";
import { secret } from "../wire/fields.ts";
import { type Event, malformed, type Scene } from "./define.ts";
import { commitmentTo } from "./group-key.ts";

const policy = z.codec(z.string().max(POLICY_BYTES_MAX), z.custom<Policy>(), {
  encode: ({ manifest }) => JSON.stringify(manifest),
  decode(text, { issues }) {
    try {
      return parsePolicy(JSON.parse(text));
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof SealsyncError)) throw error;
      issues.push({ code: "custom", input: text });
      return z.NEVER;
    }
  },
});

export const foundingFields = { policy, controlKeyCommitment: secret };

export function commitsToItsKey(
  { crypto }: Scene,
  { payload, key }: Event<{ controlKeyCommitment: Uint8Array }>,
): Refusal | undefined {
  if (sameBytes(payload.controlKeyCommitment, commitmentTo(crypto, key.secret))) return undefined;
  return malformed("A founding event must come under the control key that it commits to.");
}
