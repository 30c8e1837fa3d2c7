import { renameSync } from "node:fs";
import { RENAME_PAUSE_MS, RENAME_TRIES_MAX } from "../limits.ts";
import { codeOf } from "./errors.ts";

const IN_USE = ["EPERM", "EACCES", "EBUSY"];

/**
 * Moves a file that we have closed, in the place of any other. Windows refuses while a program has either open, as a
 * virus scanner does with a new file and a client with `daemon.json`. That passes, so there it is tried again.
 */
export function renameFile(from: string, to: string): void {
  for (let tries = 1; ; tries++) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      const mayPass = process.platform === "win32" && IN_USE.includes(codeOf(error) ?? "");
      if (!mayPass || tries === RENAME_TRIES_MAX) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RENAME_PAUSE_MS);
    }
  }
}
