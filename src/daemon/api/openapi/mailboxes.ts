/** The views of mailboxes as schemas, and their routes. */
import { z } from "zod";
import { MAILBOX_STATES } from "../../../peer/mailboxes/api.ts";
import { operation } from "./operation.ts";

const count = z.int();
const id = z.string().describe("Hexadecimal.");
const time = z.number().describe("Unix milliseconds.");
const storage = z.object({ bytes: count, quota_bytes: count });
const link = z.object({ link: z.string() });

export const mailbox = z
  .object({
    id,
    host: z.string().describe("Its daemon's peer_id."),
    addresses: z.array(z.string()),
    state: z.enum(MAILBOX_STATES),
    reason: z.string().optional(),
    roster: count.nullable(),
    storage: storage.nullable(),
    files_to_send: count,
    last_seen_at: time.nullable(),
  })
  .meta({ id: "Mailbox" });

const box = z.object({
  id,
  roster: count,
  devices: count,
  connected: count,
  records: count,
  letters: count,
  storage,
  erase_at: time.nullable(),
});

export const mailboxStatus = z
  .object({ id, boxes: z.array(box), dropped: z.record(z.string(), count) })
  .meta({ id: "MailboxStatus" });

export const MAILBOX_OPERATIONS = {
  "GET N/mailboxes": operation("listMailboxes", "The mailboxes in use", z.object({ mailboxes: z.array(mailbox) })),
  "POST N/mailboxes": operation("addMailbox", "Take a mailbox into use", mailbox),
  "DELETE N/mailboxes/:mailbox": operation("removeMailbox", "Stop using a mailbox", z.object({ id })),
  "GET /v1/mailbox": operation("getMailbox", "On a mailbox: its boxes", mailboxStatus),
  "GET /v1/mailbox/link": operation("getMailboxLink", "On a mailbox: its link", link),
  "POST /v1/mailbox/link": operation("renewMailboxLink", "On a mailbox: replace its link", link),
  "DELETE /v1/mailbox/boxes/:box": operation("dropBox", "On a mailbox: erase a box", z.object({ id })),
};
