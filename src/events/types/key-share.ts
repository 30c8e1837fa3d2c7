import { z } from "zod";
import { KEYS_PER_SHARE_MAX } from "../../limits.ts";
import { append } from "../../lists.ts";
import { hint } from "../../wire/fields.ts";
import { defineUpkeep } from "../define.ts";
import { openKeys, sealedKeys } from "../sealed-keys.ts";

/**
 * Passes existing keys, of any group, to one peer. Outside the seal it shows only the recipient's prekey, and receipts
 * by which other holders of those keys, and nobody else, can tell that the job is done.
 */
export const keyShare = defineUpkeep({
  type: "key_share",
  key: "control",
  scheme: "hybrid",
  isMainOnly: true,
  payload: z.strictObject({ seal: sealedKeys, receipts: z.array(hint).max(KEYS_PER_SHARE_MAX) }),
  project({ projection }, { author, payload }) {
    for (const receipt of payload.receipts) append(projection.receipts, receipt, author);
  },
  reflect: (scene, { network, payload }) => openKeys(scene, network, payload.seal),
});
