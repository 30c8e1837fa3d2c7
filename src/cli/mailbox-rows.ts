/** How `status` and `mailbox list` show a network's mailboxes, and a mailbox's boxes. */
import type { BoxView, MailboxStatus } from "../mailbox/api.ts";
import type { MailboxView } from "../peer/mailboxes/api.ts";
import { counted, roughly, shortId, sizeOf } from "./format.ts";
import { bold, dim, out } from "./terminal.ts";

export const describeStorage = ({ bytes, quota_bytes }: BoxView["storage"]): string =>
  `${sizeOf(bytes)} of ${sizeOf(quota_bytes)}`;

export function standingOfMailbox({ state, reason, files_to_send }: MailboxView): string {
  const words = state.replace("_", " ");
  if (reason) return `${words}. ${reason}`;
  return files_to_send > 0 ? `${words}, ${counted(files_to_send, "file")} to send` : words;
}

export const describeMailbox = (mailbox: MailboxView): string =>
  `${shortId(mailbox.id)}: ${standingOfMailbox(mailbox)}`;

export function printBoxes({ id, boxes }: MailboxStatus, sealsync: string): void {
  out.line(bold("mailbox"), "  ", dim(shortId(id)), "  ", `serving ${counted(boxes.length, "network")}`);
  if (boxes.length === 0) {
    out.line("  ", `Give an admin the link that "${sealsync} mailbox link" prints.`);
    return;
  }
  const rows = boxes.map((box) => [
    shortId(box.id),
    `${box.connected} of ${box.devices} here`,
    String(box.records),
    describeStorage(box.storage),
    box.erase_at === null
      ? box.letters > 0
        ? `${counted(box.letters, "request")} to join`
        : ""
      : `given up, and erased in ${roughly(box.erase_at - Date.now())}`,
  ]);
  out.table(["BOX", "DEVICES", "RECORDS", "HOLDING", ""], rows, "  ");
}
