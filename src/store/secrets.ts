import { Table } from "./table.ts";

/** The number that stands in place of a network's, for the secrets of the device itself. */
export const DEVICE = 0;

export interface SecretRow {
  seq: number;
  blob: Uint8Array;
}

export class Secrets extends Table {
  /** Returns the row's number. */
  add(blob: Uint8Array): number {
    return this.sql.insert("INSERT INTO secrets (network, blob) VALUES (?, ?)", this.network, blob);
  }

  replace({ seq, blob }: SecretRow): void {
    this.sql.run("UPDATE secrets SET blob = ? WHERE seq = ?", blob, seq);
    this.sql.scrubAfterCommit();
  }

  remove(seq: number): void {
    this.sql.run("DELETE FROM secrets WHERE seq = ?", seq);
    this.sql.scrubAfterCommit();
  }

  /** Oldest first. */
  all(): SecretRow[] {
    return this.sql.all("SELECT seq, blob FROM secrets WHERE network = ? ORDER BY seq", this.network);
  }
}
