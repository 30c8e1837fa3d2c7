import { SealsyncError } from "../errors.ts";
import type { Database } from "../ports.ts";
import { v1 } from "./schema/v1/step.ts";
import { v2 } from "./schema/v2/step.ts";
import type { Sql } from "./sql.ts";

/**
 * Step `n` takes the schema from version `n` to `n + 1`. Each has a folder in `schema/`, and nothing in the folder of a
 * released step ever changes: add another.
 */
export const MIGRATIONS: readonly string[] = [v1, v2];

/** Brings the schema up to date, each step whole or not at all. A newer schema is refused and left as it is. */
export function migrate(database: Database, migrations = MIGRATIONS): void {
  const { user_version: version } = database.prepare("PRAGMA user_version").get() as { user_version: number };
  if (version > migrations.length) {
    throw new SealsyncError(
      "database_too_new",
      `This data folder is from a newer Sealsync (schema ${version}; this one knows ${migrations.length}). Upgrade Sealsync.`,
    );
  }
  for (const [step, sql] of migrations.entries()) {
    if (step < version) continue;
    database.transaction(() => database.exec(`${sql}; PRAGMA user_version = ${step + 1}`));
  }
}

/** Every table with rows that belong to one network, which is every one with a column `network`, the oldest first. */
export function networkTables(sql: Sql): string[] {
  const tables = `SELECT s.name FROM sqlite_schema s, pragma_table_info(s.name) c
                  WHERE s.type = 'table' AND c.name = 'network' ORDER BY s.rowid`;
  return sql.all<{ name: string }>(tables).map(({ name }) => name);
}
