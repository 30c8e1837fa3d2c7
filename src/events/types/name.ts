import { z } from "zod";
import { toHex } from "../../crypto/bytes.ts";
import { bytes, count, word } from "../../wire/fields.ts";
import { ID_BYTES } from "../../wire/ids.ts";
import { defineUpkeep } from "../define.ts";

/** Names a user or a group. `Names` decides whose claims are read. */
export const name = defineUpkeep({
  type: "name",
  key: "roster",
  scheme: "ed25519",
  needsWitness: true,
  payload: z.strictObject({ subject: bytes(ID_BYTES), counter: count, name: word }),
  project({ projection }, { id, author, group, heads, parentHeads, payload: { subject, counter, name } }) {
    projection.names.add(toHex(subject), { id, author, group, heads, parentHeads, counter, name });
  },
});
