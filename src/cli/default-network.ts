/** The network that `use` has chosen. Only its id is kept, as no name may be on disk in the clear. */
import { rmSync } from "node:fs";
import { join } from "node:path";
import { explained } from "../daemon/errors.ts";
import { FILES } from "../daemon/paths.ts";
import { readJsonFile, writeJsonFile } from "../daemon/private-file.ts";

const pathIn = (folder: string) => join(folder, FILES.defaultNetwork);

export function readDefaultNetwork(folder: string): string | undefined {
  const { id } = readJsonFile(pathIn(folder));
  return typeof id === "string" ? id : undefined;
}

export function writeDefaultNetwork(folder: string, id: string | undefined): void {
  try {
    if (id === undefined) rmSync(pathIn(folder), { force: true });
    else writeJsonFile(pathIn(folder), { id });
  } catch (error) {
    throw explained(error);
  }
}
