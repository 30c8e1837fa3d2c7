import { z } from "zod";
import { HASH_BYTES } from "../../crypto/crypto.ts";
import { DIGESTS_PER_LIST_PAGE_MAX, PARTS_PER_LIST_PAGE_MAX } from "../../limits.ts";
import { identifier, packedItems } from "../../wire/fields.ts";
import { DIGEST_BYTES } from "../../wire/record.ts";
import { defineUpkeep } from "../define.ts";
import { hashOfPage } from "../lists.ts";

/** A page of a list of held records. It is found by its hash, so it needs no witness, and its author does not matter. */
export const held = defineUpkeep({
  type: "sealsync.held",
  key: "control",
  scheme: "ed25519",
  payload: z.strictObject({
    parts: z.array(identifier<string>(HASH_BYTES)).max(PARTS_PER_LIST_PAGE_MAX),
    digests: packedItems(DIGEST_BYTES, DIGESTS_PER_LIST_PAGE_MAX),
  }),
  project({ crypto, projection }, { group, payload }, record) {
    projection.lists.add(hashOfPage(crypto, payload), { group, record, parts: payload.parts });
  },
});
