/** A file that a command makes. It is private, and has its name only once it is whole and on disk. */
import { randomBytes } from "node:crypto";
import { closeSync, fsyncSync, lstatSync, openSync, rmSync, writeFileSync } from "node:fs";
import { dirname, sep } from "node:path";
import { Option } from "commander";
import { codeOf, explained, isNoSpace } from "../daemon/errors.ts";
import { flushFolder, PRIVATE_FILE_MODE } from "../daemon/private-file.ts";
import { renameFile } from "../daemon/rename.ts";
import { endBy, STOP_SIGNALS } from "../daemon/signals.ts";
import { SealsyncError } from "../errors.ts";

export const overwriteOption = (): Option => new Option("--overwrite", "replace the file if there is one");

/** `pieces` is called once the file is known to be writable. */
export async function writeOutputFile(
  path: string,
  mayOverwrite: boolean,
  pieces: () => AsyncIterable<Uint8Array | string>,
): Promise<void> {
  const writing = <T>(step: () => T): T => {
    try {
      return step();
    } catch (error) {
      if (error instanceof SealsyncError || isNoSpace(error)) throw explained(error);
      const message = `Cannot write ${path} (${codeOf(error)}). Choose a file in a folder that you may write to.`;
      throw new SealsyncError("bad_input", message, { cause: error });
    }
  };
  // The file's own name may be as long as a name can be.
  const draft = `${dirname(path)}${sep}sealsync-${randomBytes(4).toString("hex")}.partial`;
  const file = writing(() => {
    requireFree(path, mayOverwrite);
    return openSync(draft, "wx", PRIVATE_FILE_MODE);
  });
  const interrupted = (signal: NodeJS.Signals) => {
    rmSync(draft, { force: true });
    endBy(signal);
  };
  for (const signal of STOP_SIGNALS) process.once(signal, interrupted);
  try {
    try {
      for await (const piece of pieces()) writing(() => writeFileSync(file, piece));
      writing(() => fsyncSync(file));
    } finally {
      closeSync(file);
    }
    writing(() => {
      requireFree(path, mayOverwrite);
      renameFile(draft, path);
      flushFolder(dirname(path));
    });
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, interrupted);
    rmSync(draft, { force: true });
  }
}

function requireFree(path: string, mayOverwrite: boolean): void {
  const there = lstatSync(path, { throwIfNoEntry: false });
  if (there && !there.isFile())
    throw new SealsyncError("bad_input", `${path} is not a plain file. Give a file's name.`);
  if (there && !mayOverwrite)
    throw new SealsyncError("conflict", `${path} exists. Choose another name, or add --overwrite.`);
}
