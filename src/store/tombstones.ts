import { fromHex } from "../crypto/bytes.ts";
import type { EventId, GroupId, PeerId } from "../wire/ids.ts";
import { Table } from "./table.ts";

/** An event as an edit or a delete describes it. */
export interface Target {
  id: EventId;
  author: PeerId;
  type: string;
  group: GroupId;
}

/** The targets of the deletes that count. */
export class Tombstones extends Table {
  /** `record` is the delete's. */
  add(record: number, { id, author, type, group }: Target): void {
    const sql = "REPLACE INTO tombstones (record, network, target, author, type, in_group) VALUES (?, ?, ?, ?, ?, ?)";
    this.sql.run(sql, record, this.network, fromHex(id), author, type, group);
  }

  remove(record: number): void {
    this.sql.run("DELETE FROM tombstones WHERE record = ?", record);
  }

  isEmpty(): boolean {
    return !this.sql.has("SELECT 1 FROM tombstones WHERE network = ? LIMIT 1", this.network);
  }

  /** Whether any delete names this id, truly or not. */
  names(id: Uint8Array): boolean {
    return this.sql.has("SELECT 1 FROM tombstones WHERE network = ? AND target = ?", this.network, id);
  }

  /** A delete may describe its target falsely, to gain a right over it. It then covers nothing. */
  covers({ id, author, type, group }: Target): boolean {
    const sql = "SELECT 1 FROM tombstones WHERE (network, target, author, type, in_group) = (?, ?, ?, ?, ?)";
    return this.sql.has(sql, this.network, fromHex(id), author, type, group);
  }
}
