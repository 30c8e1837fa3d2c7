import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { TestContext } from "vitest";

/** Reads a file of other people's test vectors, or skips the test if nobody has said where those are. */
export function readVectors<Vector>(context: TestContext, file: string): Vector[] {
  const folder = process.env.SEALSYNC_VECTORS;
  if (!folder) return context.skip(`set SEALSYNC_VECTORS to the folder that holds ${file}`);
  const vectors: Vector[] = JSON.parse(readFileSync(join(folder, file), "utf8"));
  if (vectors.length === 0) throw new Error(`${file} holds no vectors`);
  return vectors;
}
