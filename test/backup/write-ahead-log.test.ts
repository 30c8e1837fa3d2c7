import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { transactionsBehindFault } from "../../src/store/salvage/pages.ts";
import { openDatabase } from "../../src/store/sqlite.ts";
import { damaged } from "./damage.ts";

const behindFault = (log) => transactionsBehindFault((position, length) => log.subarray(position, position + length));

/** A real log of ten transactions, and the same file once SQLite has begun it again with one more. */
function logs() {
  const folder = mkdtempSync(join(tmpdir(), "sealsync-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const database = openDatabase(join(folder, "db"));
  const read = () => readFileSync(join(folder, "db-wal"));
  database.exec(`CREATE TABLE t (x); ${"INSERT INTO t VALUES (1);".repeat(9)}`);
  const first = read();
  database.exec("PRAGMA wal_checkpoint(RESTART); INSERT INTO t VALUES (2)");
  const again = read();
  database.close();
  return { first, again };
}

test("a fault in the log's header, or in a frame's header or page, is found with all that it hides", () => {
  const { first } = logs();
  for (const at of [0, 17, 32, 32 + 9, 32 + 2000]) expect(behindFault(damaged(first, [{ kind: "flip", at }]))).toBe(10);
});

test("what a crash can leave of a log is not taken for damage", () => {
  const { first, again } = logs();
  const onlyHeaderWritten = Buffer.concat([again.subarray(0, 32), first.subarray(32)]);
  for (const log of [first, again, onlyHeaderWritten, first.subarray(0, -100)]) expect(behindFault(log)).toBe(0);
  expect(behindFault(damaged(first, [{ kind: "flip", at: first.length - 1 }]))).toBe(1);
});
