import { z } from "zod";
import { toHex } from "../../crypto/bytes.ts";
import { bytes, count, word } from "../../wire/fields.ts";
import { ID_BYTES } from "../../wire/ids.ts";
import { claimOf, defineUpkeep } from "../define.ts";

/** Names a user or a group. `Names` decides whose claims are read. */
export const name = defineUpkeep({
  type: "name",
  key: "roster",
  scheme: "ed25519",
  needsWitness: true,
  payload: z.strictObject({ subject: bytes(ID_BYTES), counter: count, name: word }),
  project({ projection }, event) {
    const { subject, counter, name } = event.payload;
    projection.names.add(toHex(subject), { id: event.id, ...claimOf(event), counter, name });
  },
});
