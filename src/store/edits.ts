import { fromHex } from "../crypto/bytes.ts";
import { type EventId, toId } from "../wire/ids.ts";
import { CONTENT } from "./conditions.ts";
import { splitIds } from "./contexts.ts";
import { Table } from "./table.ts";
import type { Target } from "./tombstones.ts";

export interface StoredEdit {
  id: EventId;
  record: number;
  replaces: EventId[];
  expiresAt: number | null;
  /** Whether it counts and has not expired. */
  isShown: boolean;
}

type EditRow = { id: Uint8Array; record: number; replaces: string; expiresAt: number | null; isShown: 0 | 1 };

export class Edits extends Table {
  add(edit: { id: Uint8Array; clock: number }, target: Target, replaces: readonly EventId[]): void {
    const sql = `INSERT INTO edits (network, clock, id, target, author, type, in_group, replaces)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?)`;
    const { id, author, type, group } = target;
    this.sql.run(sql, this.network, edit.clock, edit.id, fromHex(id), author, type, group, replaces.join());
  }

  /** The edits that describe their target truly. */
  of({ id, author, type, group }: Target, nowMs: number): StoredEdit[] {
    const sql = `SELECT d.id, e.record, d.replaces, e.expires_at AS expiresAt,
                 NOT e.hidden AND coalesce(e.expires_at > ?, 1) AS isShown
                 FROM edits d INDEXED BY edits_by_target
                 CROSS JOIN events e ON (e.network, e.lane, e.clock, e.id) = (d.network, ?, d.clock, d.id)
                 WHERE (d.network, d.target, d.author, d.type, d.in_group) = (?, ?, ?, ?, ?)`;
    return this.sql.all<EditRow>(sql, nowMs, CONTENT, this.network, fromHex(id), author, type, group).map((row) => ({
      id: toId<EventId>(row.id),
      record: row.record,
      replaces: splitIds(row.replaces),
      expiresAt: row.expiresAt,
      isShown: row.isShown === 1,
    }));
  }
}
