/** What a data folder holds. */
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { sum } from "./timing.mjs";

export function filesIn(folder) {
  return readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .map((path) => ({ path, stats: statSync(path) }))
    .filter(({ stats }) => stats.isFile());
}

export const bytesIn = (folder) => sum(filesIn(folder).map(({ stats }) => stats.size));
