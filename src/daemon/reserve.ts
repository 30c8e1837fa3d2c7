/** Space that is set aside in a file, so that a daemon can start, and can delete, on a disk that others have filled. */
import { randomBytes } from "node:crypto";
import { appendFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { RESERVE_BYTES, RESERVE_STEP_BYTES } from "../limits.ts";
import { isNoSpace } from "./errors.ts";
import { FILES } from "./paths.ts";
import { PRIVATE_FILE_MODE } from "./private-file.ts";
import { sizeOf } from "./read-file.ts";

const pathIn = (folder: string) => join(folder, FILES.reserve);

export const reserveLacks = (folder: string): number => Math.max(0, RESERVE_BYTES - sizeOf(pathIn(folder)));

/** Takes as much as there is room for. The bytes are random, as a file system may store zeros in no space at all. */
export function fillReserve(folder: string, bytes = reserveLacks(folder)): void {
  try {
    if (bytes > 0) appendFileSync(pathIn(folder), randomBytes(bytes), { mode: PRIVATE_FILE_MODE });
  } catch {
    // The daemon runs as well without.
  }
}

/** Gives up to so many bytes back to the disk, and returns how many. */
export function releaseReserve(folder: string, bytes = RESERVE_BYTES): number {
  const size = sizeOf(pathIn(folder));
  const released = Math.min(size, bytes);
  if (released > 0) truncateSync(pathIn(folder), size - released);
  return released;
}

/** Repeats `step` for as long as it lacks space and the reserve has some to give. If it fails, what is free goes back. */
export function withReserve<T>(folder: string, step: () => T, isWorthIt = isNoSpace): T {
  for (let spent = 0; ; ) {
    try {
      return step();
    } catch (error) {
      const released = isWorthIt(error) ? releaseReserve(folder, Math.max(RESERVE_STEP_BYTES, spent)) : 0;
      spent += released;
      if (released > 0) continue;
      fillReserve(folder, spent);
      throw error;
    }
  }
}
