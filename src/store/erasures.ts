/**
 * Erases networks, also on a full disk.
 *
 * A transaction takes as much room in the write-ahead log as it overwrites, so to delete a network at once needs room
 * for a copy of it. Instead one small transaction destroys its secrets and its place in the list of networks. The other
 * rows, which nothing can reach by then, follow in steps as large as the disk allows. Invariant: a network is either
 * whole or gone for its user, and what a crash leaves of it is removed at the next start.
 */
import { SealsyncError } from "../errors.ts";
import { ERASE_STEP_ROWS } from "../limits.ts";
import { networkTables } from "./schema.ts";
import type { Sql } from "./sql.ts";
import { Words } from "./words.ts";

const ALL_ROWS = 2 ** 30;

/** Part of a transaction. */
export function eraseNetwork(sql: Sql, network: number): void {
  sql.scrubAfterCommit();
  sql.run("DELETE FROM networks WHERE network = ?", network);
  sql.run("DELETE FROM secrets WHERE network = ?", network);
  sql.run("INSERT INTO erasures (erased) VALUES (?) ON CONFLICT DO NOTHING", network);
  sql.afterCommit(() => finishErasures(sql));
}

/** Gives up, until it is next called, if the disk has no room to delete even one row. */
export function finishErasures(sql: Sql): void {
  for (const { erased } of sql.all<{ erased: number }>("SELECT erased FROM erasures")) {
    for (let rows = ALL_ROWS, hasMore = true; hasMore && rows > 0; ) {
      try {
        hasMore = sql.transaction(() => step(sql, erased, rows));
        rows = Math.min(ALL_ROWS, 2 * rows);
      } catch (error) {
        if (!(error instanceof SealsyncError && error.code === "no_space")) throw error;
        rows = Math.min(ERASE_STEP_ROWS, Math.floor(rows / 8));
      }
    }
  }
}

/** Deletes up to so many rows, and then rewrites up to so many pages of the index of words. Returns whether there is more. */
function step(sql: Sql, network: number, rows: number): boolean {
  const words = new Words(sql, network);
  let left = rows;
  sql.scrubAfterCommit();
  words.withoutScrubbing(() => {
    for (const table of networkTables(sql)) if (left > 0) left -= deleteSome(sql, table, network, left);
  });
  while (left > 0 && words.compact(left)) if (rows < ALL_ROWS) return true;
  if (left > 0) sql.run("DELETE FROM erasures WHERE erased = ?", network);
  return left === 0;
}

function deleteSome(sql: Sql, table: string, network: number, rows: number): number {
  const columns = sql.all<{ name: string }>("SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk", table);
  const key = columns.map(({ name }) => `"${name}"`).join() || "rowid";
  const some = `SELECT ${key} FROM ${table} WHERE network = ? LIMIT +?`;
  return sql.run(`DELETE FROM ${table} WHERE (${key}) IN (${some})`, network, rows);
}
