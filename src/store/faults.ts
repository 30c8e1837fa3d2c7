/** Looks through a whole database for damage. It writes nothing. */

import type Sqlite from "better-sqlite3";
import { toHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { CHECK_SLICE_BYTES_MAX, CHECK_SLICE_ROWS_MAX, FAULTS_NAMED_MAX } from "../limits.ts";
import { connect, loadDriver } from "./driver.ts";
import { isIntact } from "./intact.ts";

interface StoredRecord {
  seq: number;
  network: Uint8Array | null;
  digest: unknown;
  bytes: unknown;
}

/** What a secret's row is, for whoever can try to open it. `network` is null for the device, or if its row is gone. */
export interface StoredSecret {
  seq: number;
  network: Uint8Array | null;
  blob: Uint8Array;
}

const ofNetwork = (id: Uint8Array | null) => (id ? ` of network ${toHex(id).slice(0, 8)}` : "");

interface Scope {
  /** Secrets are checked if this is given. */
  opens?: (secret: StoredSecret) => boolean;
  /** Leaves out SQLite's own check of its pages and indexes, which is one long read. */
  skipsPages?: boolean;
}

/** Yields every row, with no read left open: that would keep a daemon from emptying its write-ahead log. */
function* inSlices<Row extends { seq: number }>(
  sqlite: Sqlite.Database,
  table: string,
  columns: string,
  large: string,
) {
  const slice = sqlite.prepare<[number], Row & { size: number | null }>(
    `SELECT t.seq, n.id AS network, ${columns}, length(${large}) AS size
     FROM ${table} t LEFT JOIN networks n USING (network) WHERE t.seq > ? ORDER BY t.seq LIMIT ${CHECK_SLICE_ROWS_MAX}`,
  );
  for (let after = Number.NEGATIVE_INFINITY; ; ) {
    const rows: Row[] = [];
    let bytes = 0;
    for (const row of slice.iterate(after)) {
      rows.push(row);
      bytes += row.size ?? 0;
      if (bytes >= CHECK_SLICE_BYTES_MAX) break;
    }
    yield* rows;
    const last = rows.at(-1)?.seq;
    if (last === undefined) return;
    // Only damage puts rows out of order, and the same ones would then come for ever.
    if (last <= after) throw new (loadDriver().SqliteError)("rows out of order", "SQLITE_CORRUPT");
    after = last;
  }
}

/** Returns the first few faults as sentences, or none. */
export function faultsIn(crypto: Crypto, path: string, { opens, skipsPages }: Scope): string[] {
  const faults: string[] = [];
  const sqlite = connect(path, { readonly: true, fileMustExist: true });
  try {
    if (sqlite.pragma("schema_version", { simple: true }) === 0) return [];
    if (!skipsPages && sqlite.pragma("integrity_check(1)", { simple: true }) !== "ok")
      faults.push("The database's pages are damaged.");
    for (const record of inSlices<StoredRecord>(sqlite, "records", "t.digest, t.bytes", "t.bytes")) {
      if (faults.length >= FAULTS_NAMED_MAX) break;
      if (!isIntact(crypto, record)) faults.push(`Record ${record.seq}${ofNetwork(record.network)} is damaged.`);
    }
    for (const secret of opens ? inSlices<StoredSecret>(sqlite, "secrets", "t.blob", "t.blob") : []) {
      if (faults.length >= FAULTS_NAMED_MAX) break;
      if (!(secret.blob instanceof Uint8Array && opens?.(secret)))
        faults.push(`Local secret ${secret.seq}${ofNetwork(secret.network)} is damaged.`);
    }
  } catch (error) {
    // A damaged schema shows as a plain error, such as a table that is not there.
    if (!(error instanceof loadDriver().SqliteError && /^SQLITE_(NOTADB|CORRUPT|ERROR)/.test(error.code))) throw error;
    faults.push(`SQLite cannot read the database (${error.code}).`);
  } finally {
    sqlite.close();
  }
  return faults;
}
