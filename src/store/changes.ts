import type { GroupId } from "../wire/ids.ts";
import { recordColumns, withRecords } from "./record-column.ts";
import { Table } from "./table.ts";

/** Something that followers must hear of, and that is not the arrival of an event. */
export interface Changed {
  kind: "slot" | "member" | "hidden" | "share";
  group: GroupId;
  /** Which slot, user or event. */
  subject: string;
  /** A write to the slot, the event that is hidden, or the share that shows something else now. */
  record: number | null;
}

export interface ChangeRow extends Changed {
  seq: number;
  /** Null if the record is gone. */
  bytes: Uint8Array | null;
}

/**
 * The latest change of each subject. They take their numbers from the same sequence as events, so one cursor covers
 * both, and a reader who was away learns of each subject that changed meanwhile.
 */
export class Changes extends Table {
  note({ kind, group, subject, record }: Changed): void {
    const next = "UPDATE sqlite_sequence SET seq = seq + 1 WHERE name = 'events' RETURNING seq";
    const seq = this.sql.take<{ seq: number }>(next)?.seq ?? null;
    this.sql.run("REPLACE INTO changes VALUES (?, ?, ?, ?, ?, ?)", seq, this.network, kind, group, subject, record);
  }

  withdraw({ kind, group, subject }: Changed): void {
    const sql = "DELETE FROM changes WHERE (network, kind, in_group, subject) = (?, ?, ?, ?)";
    this.sql.run(sql, this.network, kind, group, subject);
  }

  between(afterSeq: number, throughSeq: number, limit: number): ChangeRow[] {
    const sql = `SELECT c.seq, c.kind, c.in_group AS "group", c.subject, ${recordColumns("c.record")}
                 FROM changes c NOT INDEXED
                 WHERE c.seq > ? AND c.seq <= ? AND c.network = ? ORDER BY c.seq LIMIT +?`;
    return withRecords(this.sql, sql, afterSeq, throughSeq, this.network, limit);
  }
}
