import { concat, NO_BYTES } from "../crypto/bytes.ts";
import type { EventId, GroupId, PeerId } from "../wire/ids.ts";
import { DIGEST_BYTES, DIGEST_PART_BYTES } from "../wire/record.ts";
import { Table } from "./table.ts";

const PREFIX_DIGITS = 2 * DIGEST_PART_BYTES;

/** The start of a hint, which is also the start of the digest of each record under it. */
export const prefixOf = (hint: string): string => hint.slice(0, PREFIX_DIGITS);

const JUDGED_EVENTS = `contexts c CROSS JOIN events e ON e.context = c.context`;
const BY_AUTHORS = "c.network = ? AND c.act != '' AND c.author IN (SELECT value FROM json_each(?))";

/** What goes on a list of held records. Digests come end to end, and only of records numbered below `before`. */
export class Held extends Table {
  /** The prefixes of the keys that records wait for. It steps from one to the next, so it does not read every row. */
  awaitedPrefixes(): string[] {
    const sql = "SELECT min(awaits) AS next FROM parked WHERE network = ? AND awaits > ? AND awaits < 'key;'";
    const prefixes: string[] = [];
    for (let after = "key:"; ; after = `key:${prefixes.at(-1)}g`) {
      const next = this.sql.get<{ next: string | null }>(sql, this.network, after)?.next;
      if (!next) return prefixes;
      prefixes.push(prefixOf(next.slice("key:".length)));
    }
  }

  /** Reads the index alone, which is what makes a million records quick. */
  under(prefix: string, before: number): Uint8Array {
    const range = `r.digest BETWEEN unhex(?) AND unhex(? || '${"ff".repeat(DIGEST_BYTES)}')`;
    return this.#digests(`records r WHERE r.network = ? AND ${range}`, [prefix, prefix], before);
  }

  /** Those that wait for anything but a key. */
  waiting(before: number): Uint8Array {
    const source = (range: string) =>
      `parked p CROSS JOIN records r ON r.seq = p.record WHERE p.network = ? AND ${range}`;
    const ranges = ["p.awaits < 'key:'", "p.awaits > 'key;'"];
    return concat(...ranges.map((range) => this.#digests(source(range), [], before)));
  }

  /** Those that we have had, and have put off for want of room. */
  putOff(): Uint8Array {
    const sql = "SELECT CAST(group_concat(digest, '') AS BLOB) AS digests FROM put_off WHERE network = ?";
    return this.sql.get<{ digests: Uint8Array | null }>(sql, this.network)?.digests ?? NO_BYTES;
  }

  /** Of the events by these devices in a group that stop counting once their author's right is taken. */
  writtenBy(authors: readonly PeerId[], group: GroupId, before: number): Uint8Array {
    const source = `${JUDGED_EVENTS} CROSS JOIN records r ON r.seq = e.record WHERE ${BY_AUTHORS} AND c.in_group = ?`;
    return this.#digests(source, [JSON.stringify(authors), group], before);
  }

  /** The highest number among such events, in any group. */
  lastWrittenBy(authors: readonly PeerId[]): number {
    const sql = `SELECT max(e.seq) AS n FROM ${JUDGED_EVENTS} WHERE ${BY_AUTHORS}`;
    return this.sql.number(sql, this.network, JSON.stringify(authors));
  }

  /** In the order of `records`. One that is gone has zeros. */
  digestsOf(records: readonly number[]): Uint8Array {
    const sql = `SELECT CAST(group_concat(coalesce(r.digest, zeroblob(${DIGEST_BYTES})), '') AS BLOB) AS digests
                 FROM json_each(?) j LEFT JOIN records r ON r.seq = j.value`;
    return this.sql.get<{ digests: Uint8Array | null }>(sql, JSON.stringify(records))?.digests ?? NO_BYTES;
  }

  queuePage(ending: EventId, payload: Uint8Array): void {
    this.sql.run(
      "INSERT INTO unwritten_pages (network, ending, payload) VALUES (?, ?, ?)",
      this.network,
      ending,
      payload,
    );
  }

  hasUnwrittenPages(): boolean {
    return this.sql.has("SELECT 1 FROM unwritten_pages WHERE network = ? LIMIT 1", this.network);
  }

  /** Takes the oldest out of the queue. */
  takePage(): { ending: EventId; payload: Uint8Array } | undefined {
    const sql = `DELETE FROM unwritten_pages WHERE seq = (SELECT min(seq) FROM unwritten_pages WHERE network = ?)
                 RETURNING ending, payload`;
    return this.sql.take(sql, this.network);
  }

  #digests(source: string, parameters: string[], before: number): Uint8Array {
    const sql = `SELECT CAST(group_concat(r.digest, '') AS BLOB) AS digests FROM ${source} AND r.seq < ?`;
    return this.sql.get<{ digests: Uint8Array | null }>(sql, this.network, ...parameters, before)?.digests ?? NO_BYTES;
  }
}
