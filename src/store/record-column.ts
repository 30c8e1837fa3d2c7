/** Rows that come with their records. A page of rows stays small however large those are, since its reader may stop early. */
import { RECORD_IN_ROW_BYTES_MAX } from "../limits.ts";
import type { SqlValue } from "../ports.ts";
import type { Sql } from "./sql.ts";

/** The columns `record` and `bytes`, for a query that goes to `withRecords`. `seq` is an SQL expression. */
export const recordColumns = (seq: string): string => `${seq} AS record,
  (SELECT iif(length(bytes) <= ${RECORD_IN_ROW_BYTES_MAX}, bytes, NULL) FROM records r WHERE r.seq = ${seq}) AS bytes`;

/** A large record is read when a row's `bytes` are first used, which must be before anything is deleted. */
export function withRecords<Row>(sql: Sql, query: string, ...parameters: SqlValue[]): Row[] {
  const rows = sql.all<{ record: number | null; bytes: Uint8Array | null }>(query, ...parameters);
  for (const row of rows.filter(({ bytes }) => bytes === null)) {
    let found: { bytes: Uint8Array } | undefined;
    const get = () => {
      found ??= sql.get("SELECT bytes FROM records WHERE seq = ?", row.record);
      return found?.bytes ?? null;
    };
    Object.defineProperty(row, "bytes", { get });
  }
  return rows as Row[];
}
