/** What a device keeps of its Merkle log. The leaves are not here: they are the ids of the events themselves. */
import { decodeCbor, encodeCbor } from "../wire/cbor.ts";
import { Table } from "./table.ts";

export interface LogState {
  id: Uint8Array;
  size: number;
  /** The number of the event that is the last leaf. */
  through: number;
  /** The hashes of the full subtrees that make up the log, the largest first, end to end. */
  peaks: Uint8Array;
}

export interface LogNode {
  hash: Uint8Array;
  /** Whether all its events are gone, so that nothing below it is kept. */
  isFolded: boolean;
}

/** A run of leaves. */
export interface LogBlock {
  position: number;
  firstSeq: number;
  /** The number of each leaf's event, or null once the leaf is folded. */
  seqs: (number | null)[];
}

export interface Leaf {
  seq: number;
  id: Uint8Array;
}

const BLOCKS = "SELECT position, first_seq AS firstSeq, gaps FROM log_blocks";

export class LogTables extends Table {
  state(): LogState | undefined {
    return this.sql.get("SELECT id, size, through, peaks FROM logs WHERE network = ?", this.network);
  }

  saveState({ id, size, through, peaks }: LogState): void {
    this.sql.run("REPLACE INTO logs VALUES (?, ?, ?, ?, ?)", this.network, id, size, through, peaks);
  }

  node(level: number, position: number): LogNode | undefined {
    const sql = "SELECT hash, folded FROM log_nodes WHERE (network, level, position) = (?, ?, ?)";
    const row = this.sql.get<{ hash: Uint8Array; folded: 0 | 1 }>(sql, this.network, level, position);
    return row && { hash: row.hash, isFolded: row.folded === 1 };
  }

  saveNode(level: number, position: number, { hash, isFolded }: LogNode): void {
    this.sql.run(
      "REPLACE INTO log_nodes VALUES (?, ?, ?, ?, ?)",
      this.network,
      level,
      position,
      hash,
      Number(isFolded),
    );
  }

  removeNode(level: number, position: number): void {
    this.sql.run("DELETE FROM log_nodes WHERE (network, level, position) = (?, ?, ?)", this.network, level, position);
  }

  block(position: number): LogBlock | undefined {
    return this.#block(`${BLOCKS} WHERE network = ? AND position = ?`, position);
  }

  /** The only block that may have this event. */
  blockAround(seq: number): LogBlock | undefined {
    return this.#block(`${BLOCKS} WHERE network = ? AND first_seq <= ? ORDER BY first_seq DESC LIMIT 1`, seq);
  }

  saveBlock({ position, firstSeq, seqs }: LogBlock): void {
    let last = firstSeq - 1;
    const gaps = seqs.map((seq) => {
      const gap = seq === null ? 0 : seq - last;
      last += gap;
      return gap;
    });
    this.sql.run("REPLACE INTO log_blocks VALUES (?, ?, ?, ?)", this.network, position, firstSeq, encodeCbor(gaps));
  }

  removeBlock(position: number): void {
    this.sql.run("DELETE FROM log_blocks WHERE network = ? AND position = ?", this.network, position);
  }

  /** Hands the log an id that its source is losing. The table `events` does so by a trigger. */
  noteGone(seq: number, id: Uint8Array): void {
    const sql = "REPLACE INTO log_gone SELECT network, ?, ? FROM logs WHERE network = ? AND through >= ?";
    this.sql.run(sql, seq, id, this.network, seq);
  }

  /** The first of the leaves that are gone and not folded yet. */
  gone(limit: number): Leaf[] {
    return this.sql.all("SELECT seq, id FROM log_gone WHERE network = ? ORDER BY seq LIMIT +?", this.network, limit);
  }

  goneId(seq: number): Uint8Array | undefined {
    return this.sql.get<Leaf>("SELECT id FROM log_gone WHERE network = ? AND seq = ?", this.network, seq)?.id;
  }

  forgetGone(throughSeq: number): void {
    this.sql.run("DELETE FROM log_gone WHERE network = ? AND seq <= ?", this.network, throughSeq);
  }

  /** Those that were saved longest ago come first. */
  pins(): [holder: string, sizes: number[]][] {
    const sql = "SELECT holder, sizes FROM log_pins WHERE network = ? ORDER BY rowid";
    return this.sql
      .all<{ holder: string; sizes: string }>(sql, this.network)
      .map(({ holder, sizes }) => [holder, JSON.parse(sizes)]);
  }

  savePins(holder: string, sizes: number[] | undefined): void {
    if (sizes) this.sql.run("REPLACE INTO log_pins VALUES (?, ?, ?)", this.network, holder, JSON.stringify(sizes));
    else this.sql.run("DELETE FROM log_pins WHERE network = ? AND holder = ?", this.network, holder);
  }

  #block(sql: string, key: number): LogBlock | undefined {
    const row = this.sql.get<{ position: number; firstSeq: number; gaps: Uint8Array }>(sql, this.network, key);
    const gaps = row && decodeCbor(row.gaps);
    if (!row || !Array.isArray(gaps)) return undefined;
    let last = row.firstSeq - 1;
    const seqs = gaps.map((gap: number) => {
      last += gap;
      return gap === 0 ? null : last;
    });
    return { position: row.position, firstSeq: row.firstSeq, seqs };
  }
}
