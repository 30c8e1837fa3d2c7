/** `daemon.json`, by which clients find a running daemon. */
import { rmSync } from "node:fs";
import { join } from "node:path";
import { codeOf, DaemonError } from "./errors.ts";
import { FILES } from "./paths.ts";
import { readJsonFile, writeJsonFile } from "./private-file.ts";

export interface Contact {
  pid: number;
  /** The base URL. */
  api: string;
  token: string;
}

export function writeContact(folder: string, contact: Contact): void {
  writeJsonFile(join(folder, FILES.contact), contact);
}

export function removeContact(folder: string): void {
  rmSync(join(folder, FILES.contact), { force: true });
}

/** Ignores what a killed daemon left: another program may have its port by now, and must not be sent our secrets. */
export function readContact(folder: string): Contact | undefined {
  const { pid, api, token } = readFields(join(folder, FILES.contact));
  if (typeof pid !== "number" || typeof api !== "string" || typeof token !== "string") return undefined;
  return pid > 0 && isRunning(pid) ? { pid, api, token } : undefined;
}

function readFields(path: string): Record<string, unknown> {
  try {
    return readJsonFile(path);
  } catch (error) {
    const message = `Cannot read ${path} (${codeOf(error)}). Check --dir, and run this as the daemon's user.`;
    throw new DaemonError("folder_unusable", message, { cause: error });
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}
