/** The mailboxes of a network, as a member sees them. */
import { z } from "zod";
import { LINK_TEXT_CHARACTERS_MAX } from "../../limits.ts";

export const mailboxInput = z.strictObject({ link: z.string().max(LINK_TEXT_CHARACTERS_MAX) });
export type MailboxInput = z.input<typeof mailboxInput>;

export const MAILBOX_STATES = ["connecting", "unreachable", "turned_away", "shut_out", "syncing", "in_sync"] as const;

export interface MailboxView {
  id: string;
  /** Its daemon's `peer_id`. */
  host: string;
  addresses: string[];
  /** `in_sync` means that it has just compared, and holds all our records and files, as we do all its records. */
  state: (typeof MAILBOX_STATES)[number];
  /** The cause and what to do, if it cannot be used now. */
  reason?: string;
  /** This and `storage` are what it says of itself, and are null while it does not let us in. */
  roster: number | null;
  storage: { bytes: number; quota_bytes: number } | null;
  /** At least this many of our files are still to reach it. */
  files_to_send: number;
  /** Null if it has not let us in since the start. */
  last_seen_at: number | null;
}

export interface Mailboxes {
  /** Returns at once. Adding one again updates its addresses, and has this device sign its next roster. */
  add(input: MailboxInput): MailboxView;
  list(): { mailboxes: MailboxView[] };
  remove(mailbox: string): { id: string };
}
