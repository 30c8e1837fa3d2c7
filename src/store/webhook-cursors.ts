import { Table } from "./table.ts";

/** How far each webhook has been served. Its address and secret are a local secret. */
export class WebhookCursors extends Table {
  of(id: string): string | undefined {
    const sql = "SELECT cursor FROM webhook_cursors WHERE network = ? AND id = ?";
    return this.sql.get<{ cursor: string }>(sql, this.network, id)?.cursor;
  }

  isSwitchedOff(id: string): boolean {
    return this.sql.has(
      "SELECT 1 FROM webhook_cursors WHERE network = ? AND id = ? AND switched_off",
      this.network,
      id,
    );
  }

  save(id: string, cursor: string, isSwitchedOff = false): void {
    this.sql.run("REPLACE INTO webhook_cursors VALUES (?, ?, ?, ?)", this.network, id, cursor, Number(isSwitchedOff));
  }

  remove(id: string): void {
    this.sql.run("DELETE FROM webhook_cursors WHERE network = ? AND id = ?", this.network, id);
  }
}
