import { z } from "zod";
import { ADDRESS_CHARACTERS_MAX, ADDRESSES_MAX } from "../../limits.ts";
import { heads, word } from "../../wire/fields.ts";
import { deed, mailboxId } from "../../wire/mailbox.ts";
import { claimOf, defineAct, malformed } from "../define.ts";
import { ADMINISTER } from "../mailboxes.ts";

/** An admin takes a mailbox into use, or, with no `use`, out of it. */
export const mailbox = defineAct({
  type: "mailbox",
  key: "roster",
  payload: z.strictObject({
    mailbox: mailboxId,
    /** The events about this mailbox that its author saw standing. */
    replaces: heads,
    use: z
      .strictObject({ host: word, addresses: z.array(z.string().max(ADDRESS_CHARACTERS_MAX)).max(ADDRESSES_MAX), deed })
      .nullable(),
  }),
  act: () => ADMINISTER,
  refusal: (_scene, { group, network }) => (group === network ? undefined : malformed("mailbox belongs in main.")),
  project({ projection }, event) {
    projection.mailboxes.add({ id: event.id, ...claimOf(event), createdAt: event.createdAt, ...event.payload });
  },
});
