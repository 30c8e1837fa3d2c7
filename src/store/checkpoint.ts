import type { Database } from "../ports.ts";

export const isDiskFull = (error: unknown): boolean => (error as { code?: unknown } | null)?.code === "SQLITE_FULL";

/**
 * Moves the write-ahead log into the database and empties it. Returns false if a full disk or another process that is
 * reading has put that off. It never waits for such a reader, who may take minutes.
 */
export function checkpoint(database: Database): boolean {
  const { timeout } = database.prepare("PRAGMA busy_timeout").get() as { timeout: number };
  database.exec("PRAGMA busy_timeout = 0");
  try {
    return (database.prepare("PRAGMA wal_checkpoint(TRUNCATE)").get() as { busy: number }).busy === 0;
  } catch (error) {
    if (isDiskFull(error)) return false;
    throw error;
  } finally {
    database.exec(`PRAGMA busy_timeout = ${timeout}`);
  }
}
