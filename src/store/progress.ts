import type { PeerId } from "../wire/ids.ts";
import type { Cursor } from "../wire/messages.ts";
import { LANES, type Lane } from "../wire/record.ts";
import { Table } from "./table.ts";

/** What sync saves so that it need not start over. Losing any of it costs only time. */
export class Progress extends Table {
  sketch(lane: Lane): { through: number; symbols: Uint8Array } | undefined {
    const sql = "SELECT through, symbols FROM sketches WHERE network = ? AND lane = ?";
    return this.sql.get(sql, this.network, LANES.indexOf(lane));
  }

  /** `symbols` must count every record that the lane holds now. */
  saveSketch(lane: Lane, symbols: Uint8Array): void {
    const sql = `REPLACE INTO sketches (network, lane, through, symbols)
                 VALUES (?, ?, (SELECT coalesce(max(seq), 0) FROM records), ?)`;
    this.sql.run(sql, this.network, LANES.indexOf(lane), symbols);
  }

  cursor(peer: PeerId, lane: Lane): Cursor {
    const sql = "SELECT clock, seq FROM cursors WHERE network = ? AND peer = ? AND lane = ?";
    const row = this.sql.get<{ clock: number; seq: number }>(sql, this.network, peer, LANES.indexOf(lane));
    return row ? [row.clock, row.seq] : null;
  }

  saveCursor(peer: PeerId, lane: Lane, cursor: Cursor): void {
    const key = [this.network, peer, LANES.indexOf(lane)];
    if (cursor) this.sql.run("REPLACE INTO cursors VALUES (?, ?, ?, ?, ?)", ...key, ...cursor);
    else this.sql.run("DELETE FROM cursors WHERE network = ? AND peer = ? AND lane = ?", ...key);
  }
}
