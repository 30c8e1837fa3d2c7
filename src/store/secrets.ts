import { Table } from "./table.ts";

export interface SecretRow {
  id: Uint8Array;
  blob: Uint8Array;
}

export class Secrets extends Table {
  add({ id, blob }: SecretRow): void {
    this.sql.run("INSERT INTO secrets (network, id, blob) VALUES (?, ?, ?)", this.network, id, blob);
  }

  remove(id: Uint8Array): void {
    this.sql.run("DELETE FROM secrets WHERE network = ? AND id = ?", this.network, id);
    this.sql.scrubAfterCommit();
  }

  /** Oldest first. */
  all(): SecretRow[] {
    return this.sql.all("SELECT id, blob FROM secrets WHERE network = ? ORDER BY seq", this.network);
  }
}
