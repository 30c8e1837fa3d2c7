/** A little space that is set aside, so that a daemon can start on a full disk and serve what it has. */
import { randomBytes } from "node:crypto";
import { appendFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { RESERVE_BYTES, RESERVE_STEP_BYTES } from "../limits.ts";
import { isNoSpace } from "./errors.ts";
import { FILES } from "./paths.ts";
import { PRIVATE_FILE_MODE } from "./private-file.ts";

const sizeOf = (path: string) => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

/** Takes as much as there is room for. The bytes are random, as a file system may store zeros in no space at all. */
export function fillReserve(folder: string): void {
  const path = join(folder, FILES.reserve);
  try {
    const lacking = RESERVE_BYTES - sizeOf(path);
    if (lacking > 0) appendFileSync(path, randomBytes(lacking), { mode: PRIVATE_FILE_MODE });
  } catch {
    // The daemon runs as well without.
  }
}

/** Repeats `step` for as long as it lacks space and the reserve has some to give. */
export function withReserve<T>(folder: string, step: () => T): T {
  const path = join(folder, FILES.reserve);
  for (;;) {
    try {
      return step();
    } catch (error) {
      const size = isNoSpace(error) ? sizeOf(path) : 0;
      if (size === 0) throw error;
      truncateSync(path, Math.max(0, size - RESERVE_STEP_BYTES));
    }
  }
}
