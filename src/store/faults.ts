/** Looks through a whole database for damage. It writes nothing. */

import { toHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { FAULTS_NAMED_MAX } from "../limits.ts";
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

/** Returns the first few faults as sentences, or none. Secrets are checked if `opens` is given. */
export function faultsIn(crypto: Crypto, path: string, opens?: (secret: StoredSecret) => boolean): string[] {
  const faults: string[] = [];
  const sqlite = connect(path, { readonly: true, fileMustExist: true });
  const rows = <Row>(columns: string, table: string) =>
    sqlite
      .prepare<[], Row>(
        `SELECT t.seq, n.id AS network, ${columns} FROM ${table} t LEFT JOIN networks n USING (network)`,
      )
      .iterate();
  try {
    if (sqlite.pragma("schema_version", { simple: true }) === 0) return [];
    if (sqlite.pragma("integrity_check(1)", { simple: true }) !== "ok")
      faults.push("The database's pages are damaged.");
    for (const record of rows<StoredRecord>("t.digest, t.bytes", "records")) {
      if (faults.length >= FAULTS_NAMED_MAX) break;
      if (!isIntact(crypto, record)) faults.push(`Record ${record.seq}${ofNetwork(record.network)} is damaged.`);
    }
    for (const secret of opens ? rows<StoredSecret>("t.blob", "secrets") : []) {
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
