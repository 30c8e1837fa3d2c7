import { z } from "zod";
import { hasTag, rulesIn } from "../../auth/tags.ts";
import { prekeyId } from "../../crypto/sealing.ts";
import { KEYS_PER_SHARE_MAX } from "../../limits.ts";
import { count, hint, sealingKey } from "../../wire/fields.ts";
import { type Hint, toId } from "../../wire/ids.ts";
import { defineUpkeep } from "../define.ts";

/** The key to which others seal group keys for this peer, and the keys that it asks for. */
export const prekey = defineUpkeep({
  type: "prekey",
  key: "control",
  scheme: "hybrid",
  isMainOnly: true,
  payload: z.strictObject({ counter: count, publicKey: sealingKey, lacking: z.array(hint).max(KEYS_PER_SHARE_MAX) }),
  supersede({ crypto, projection }, { id, clock, author, tags, payload }) {
    return projection.prekeys.offer(author, {
      id,
      clock,
      ...payload,
      isLeaving: hasTag({ tags }, "leaving"),
      rules: rulesIn({ tags }) ?? 1,
      prekeyId: toId<Hint>(prekeyId(crypto, payload.publicKey)),
    });
  },
});
