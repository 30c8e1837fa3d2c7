import type { PeerId } from "../wire/ids.ts";
import type { MailboxId } from "../wire/mailbox.ts";
import type { Manifest } from "../wire/parcel.ts";
import { Table } from "./table.ts";

export interface MailboxNote {
  peer: PeerId;
  /** The latest that we have seen there. */
  roster: Uint8Array | null;
}

/** On a member: the mailboxes that it has been let in at, and what it has to offer them. */
export class MailboxNotes extends Table {
  of(mailbox: MailboxId): MailboxNote | undefined {
    return this.sql.get(
      "SELECT peer, roster FROM mailbox_notes WHERE network = ? AND mailbox = ?",
      this.network,
      mailbox,
    );
  }

  save(mailbox: MailboxId, { peer, roster }: MailboxNote): void {
    this.sql.run(
      "REPLACE INTO mailbox_notes (network, mailbox, peer, roster) VALUES (?, ?, ?, ?)",
      this.network,
      mailbox,
      peer,
      roster,
    );
  }

  remove(mailbox: MailboxId): void {
    this.sql.run("DELETE FROM mailbox_notes WHERE network = ? AND mailbox = ?", this.network, mailbox);
  }

  /** The whole parcels above `seq` that an event in view names, each with the digest of its `file` event's record. */
  parcelsAfter(seq: number, limit: number): (Manifest & { seq: number; record: Uint8Array })[] {
    const sql = `SELECT p.seq, p.size, p.hashes AS "index", coalesce(a.source, r.digest) AS record FROM parcels p NOT INDEXED
                 CROSS JOIN attachments a ON (a.network, a.parcel) = (p.network, p.id)
                 CROSS JOIN records r ON r.seq = a.record LEFT JOIN events e ON e.seq = a.seq
                 WHERE p.seq > ? AND p.network = ? AND p.is_whole AND e.hidden IS NOT 1
                 GROUP BY p.seq ORDER BY p.seq LIMIT +?`;
    return this.sql.all(sql, seq, this.network, limit);
  }
}
