import { z } from "zod";
import { ADDRESS_CHARACTERS_MAX, ADDRESSES_MAX } from "../../limits.ts";
import { count, word } from "../../wire/fields.ts";
import { defineUpkeep } from "../define.ts";

/** Where this peer can be dialled. */
export const address = defineUpkeep({
  type: "address",
  key: "roster",
  scheme: "ed25519",
  isMainOnly: true,
  payload: z.strictObject({
    counter: count,
    host: word,
    addresses: z.array(z.string().max(ADDRESS_CHARACTERS_MAX)).max(ADDRESSES_MAX),
    /** Set by a member who relays for the others. */
    relay: z.literal(true).optional(),
  }),
  supersede: ({ projection }, { id, clock, author, payload }) =>
    projection.addresses.offer(author, { id, clock, ...payload }),
});
