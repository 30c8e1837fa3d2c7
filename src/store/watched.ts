import type { PeerId } from "../wire/ids.ts";
import { Table } from "./table.ts";

/** What we know of another device's log. `head` and `fault` are JSON. */
export interface WatchedRow {
  peer: PeerId;
  head: string;
  fault: string;
  /** It has held all our content up to the event with this number. */
  reached: number;
}

export class Watched extends Table {
  all(): WatchedRow[] {
    return this.sql.all("SELECT peer, head, fault, reached FROM watched WHERE network = ?", this.network);
  }

  save({ peer, head, fault, reached }: WatchedRow): void {
    this.sql.run("REPLACE INTO watched VALUES (?, ?, ?, ?, ?)", this.network, peer, head, fault, reached);
  }
}
