/** Checks a database file without changing it. Safe beside a running daemon. */
import { existsSync } from "node:fs";
import { NO_BYTES } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { openSecret } from "../events/vault.ts";
import type { RootStore } from "../ports.ts";
import { faultsIn, type StoredSecret } from "../store/faults.ts";
import { logFault } from "./write-ahead-log.ts";

/** Reads all of it, and returns the first few faults as sentences, or none. Local secrets are checked if `roots` is given. */
export function checkDatabase(crypto: Crypto, path: string, roots?: RootStore, skipsPages = false): string[] {
  if (!existsSync(path)) return [];
  const fault = logFault(path);
  // SQLite must not see a damaged log, of which it may drop the rest.
  if (fault) return [fault];
  const opens = ({ network, blob }: StoredSecret) =>
    roots?.load().some((root) => openSecret(crypto, root, network ?? NO_BYTES, blob)) ?? false;
  return faultsIn(crypto, path, { opens: roots && opens, skipsPages });
}
