import { z } from "zod";
import { KEYS_PER_SHARE_MAX } from "../../limits.ts";
import { append } from "../../lists.ts";
import { hint, peerId } from "../../wire/fields.ts";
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
  payload: z.strictObject({
    seal: sealedKeys,
    receipts: z.array(hint).max(KEYS_PER_SHARE_MAX),
    /** The recipient, if these are its first keys of a private group. It could not ask for those by their hints. */
    firstFor: peerId.nullable(),
  }),
  project({ projection }, { author, payload }) {
    for (const receipt of payload.receipts) append(projection.receipts, receipt, author);
    const [receipt] = payload.receipts;
    const isOurs = projection.identities.some(({ peer }) => peer === payload.firstFor);
    if (receipt && isOurs && !projection.prekeySecrets.has(payload.seal.prekeyId)) projection.unopened.add(receipt);
  },
  reflect: (scene, { network, payload }) => openKeys(scene, network, payload.seal),
});
