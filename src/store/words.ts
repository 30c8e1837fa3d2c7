import { fromHex } from "../crypto/bytes.ts";
import { type EventId, toId } from "../wire/ids.ts";
import type { Sql } from "./sql.ts";
import { Table } from "./table.ts";

/** A stretch of event numbers whose words are hashed under one key. */
export interface Segment {
  first: number;
  /** The events up to this number are indexed. */
  through: number;
  /** The number of the local secret that holds its key, unless nothing is indexed. */
  secret: number | null;
  /** The events up to this number were split into words by other Unicode data than this runtime has. */
  outdated: number;
}

/** The index of words, and how far it has come. Triggers take out what is deleted, and note what is edited. */
export class Words extends Table {
  readonly #unicode: string;

  constructor(sql: Sql, network: number, unicode = "") {
    super(sql, network);
    this.#unicode = unicode;
  }

  segments(): Segment[] {
    const sql = `SELECT first, through, secret, iif(unicode IS ?, outdated, through) AS outdated
                 FROM segments WHERE network = ?`;
    return this.sql.all(sql, this.#unicode, this.network);
  }

  save({ first, through, secret, outdated }: Segment): void {
    const sql = `INSERT INTO segments (network, first, through, secret, outdated, unicode) VALUES (?, ?, ?, ?, ?, ?)
                 ON CONFLICT DO UPDATE SET (through, secret, outdated, unicode) =
                   (excluded.through, excluded.secret, excluded.outdated, excluded.unicode)`;
    this.sql.run(sql, this.network, first, through, secret, outdated, this.#unicode);
  }

  /** Forgets the segments from which something was removed. Their terms stay until they are replaced. */
  dropSpoilt(): void {
    this.sql.run("DELETE FROM segments WHERE network = ? AND spoilt", this.network);
  }

  has(seq: number): boolean {
    return this.sql.has("SELECT 1 FROM word_lists WHERE seq = ?", seq);
  }

  /** A term is `TERM_BYTES` in hexadecimal. No trigger does this work, since FTS5 would then write a tree for each event. */
  put(seq: number, terms: string[]): void {
    const old = this.sql.get<{ terms: string | null }>("SELECT terms FROM word_terms WHERE seq = ?", seq);
    if (old && (old.terms ?? "").toLowerCase() === terms.join(" ")) return;
    if (old) this.sql.run("INSERT INTO words (words, rowid, terms) VALUES ('delete', ?, ?)", seq, old.terms);
    this.sql.run("INSERT INTO words (rowid, terms) VALUES (?, ?)", seq, terms.join(" "));
    const sql = "INSERT INTO word_lists VALUES (?, unhex(?)) ON CONFLICT DO UPDATE SET hashes = excluded.hashes";
    this.sql.run(sql, seq, terms.join(""));
  }

  hasMoreThan(match: string, hits: number): boolean {
    return this.sql.has("SELECT 1 FROM words WHERE words MATCH ? LIMIT 1 OFFSET +?", match, hits);
  }

  /** The events whose edits have changed since the index last looked. */
  edited(limit: number): EventId[] {
    return this.sql
      .all<{ target: Uint8Array }>("SELECT target FROM edited WHERE network = ? LIMIT +?", this.network, limit)
      .map(({ target }) => toId<EventId>(target));
  }

  countEdited(): number {
    const sql = "SELECT count(*) AS n FROM edited WHERE network = ?";
    return this.sql.number(sql, this.network);
  }

  settleEdited(target: EventId): void {
    this.sql.run("DELETE FROM edited WHERE network = ? AND target = ?", this.network, fromHex(target));
  }

  /** Merges some pages towards a single tree. Returns whether there may be more to do. */
  compact(pages: number): boolean {
    const changes = () => this.sql.number("SELECT total_changes() AS n");
    const before = changes();
    this.#command("merge", -pages);
    // The command itself counts as one.
    return changes() - before > 1;
  }

  /** What `work` deletes stays in the index until that is compacted, which is far quicker than to scrub it for each event. */
  withoutScrubbing(work: () => void): void {
    this.#command("secure-delete", 0);
    work();
    this.#command("secure-delete", 1);
  }

  #command(name: string, value: number): void {
    this.sql.run("INSERT INTO words (words, rank) VALUES (?, CAST(? AS INTEGER))", name, value);
  }
}
