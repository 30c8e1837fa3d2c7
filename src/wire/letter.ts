/** What a joiner leaves at a mailbox, before it is encrypted. */
import { z } from "zod";
import { SIGNATURE_BYTES } from "../crypto/signing.ts";
import { bytes, sealingKey, signingKey, word } from "./fields.ts";
import { joinClaim } from "./messages.ts";

export const letter = z.strictObject({
  version: z.literal(1),
  claim: joinClaim,
  prekey: sealingKey,
  name: word.nullable(),
  signingKey,
  /** The claim does not cover the prekey, which another holder of the link could otherwise replace with its own. */
  signature: bytes(SIGNATURE_BYTES.hybrid),
});
