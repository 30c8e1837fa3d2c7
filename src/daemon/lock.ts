/** One daemon to a data folder. */
import { join } from "node:path";
import { LOCK_WAIT_MS } from "../limits.ts";
import { connect } from "../store/driver.ts";
import { readContact } from "./contact.ts";
import { codeOf, DaemonError } from "./errors.ts";
import { FILES } from "./paths.ts";
import { createIfMissing } from "./private-file.ts";

/**
 * Takes the folder's lock and returns its release. Node has no file locks, so this holds a transaction open on an empty
 * database. That is a lock of the operating system's, which ends with the process however it dies.
 */
export function lockFolder(folder: string): () => void {
  const path = join(folder, FILES.lock);
  createIfMissing(path);
  const holder = connect(path, { timeout: LOCK_WAIT_MS });
  try {
    holder.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    holder.close();
    if (codeOf(error) !== "SQLITE_BUSY") throw error;
    const pid = readContact(folder)?.pid;
    throw new DaemonError(
      "already_running",
      `A daemon is already running in ${folder}${pid ? ` (pid ${pid})` : ""}. Use it, stop it, or choose another --dir.`,
    );
  }
  return () => void holder.close();
}
