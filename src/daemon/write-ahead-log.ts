import { transactionsBehindFault } from "../store/salvage/pages.ts";
import { withFile } from "./read-file.ts";

export const logOf = (databasePath: string): string => `${databasePath}-wal`;

/** Says so if opening the database would silently lose writes that were acknowledged. */
export function logFault(databasePath: string): string | undefined {
  const count = () => withFile(logOf(databasePath), transactionsBehindFault);
  // A running daemon may overtake one reading.
  const lost = count() > 1 ? count() : 0;
  return lost > 1 ? `The database's write-ahead log is damaged, which hides its last ${lost} transactions.` : undefined;
}
