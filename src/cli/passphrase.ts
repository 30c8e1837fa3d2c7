/** Passphrases come from a file or from a person, never from the arguments or the environment, which others can read. */
import { Option } from "commander";
import { normalisePassphrase } from "../crypto/passphrase.ts";
import { SealsyncError } from "../errors.ts";
import { PASSPHRASE_FILE_BYTES_MAX } from "../limits.ts";
import { readTextFile } from "../text-file.ts";
import { commandError } from "./errors.ts";
import { askUnseen } from "./input.ts";
import { nonEmpty } from "./values.ts";

export interface PassphraseFlag {
  passphraseFile?: string;
}

interface Asking {
  /** As in "the backup's passphrase". */
  what: string;
  /** The flag that names a file, for advice. */
  flag?: string;
}

export const passphraseOption = (meaning: string, flag = "--passphrase-file"): Option =>
  new Option(`${flag} <file>`, meaning).argParser(nonEmpty);

/** An existing passphrase, from the file if one is given and else from the terminal. */
export async function readPassphrase(file: string | undefined, asking: Asking): Promise<string> {
  return file === undefined ? ask(`Enter ${asking.what}: `, asking) : fromFile(file);
}

/** A person is asked twice, since a slip would lock them out for good. */
export async function readNewPassphrase(file: string | undefined, asking: Asking): Promise<string> {
  if (file !== undefined) return fromFile(file);
  const passphrase = await ask(`Choose ${asking.what}: `, asking);
  if (passphrase === (await ask("Enter it again: ", asking))) return passphrase;
  throw commandError("cancelled", "The two passphrases differ. Nothing was changed.");
}

/** What `openFolder` needs: the file's passphrase, or one that is asked for if the folder has one, or none. */
export async function readFolderPassphrase(
  folder: string,
  file: string | undefined,
  flag?: string,
): Promise<string | undefined> {
  const { isProtected } = await import("../daemon/root-file.ts");
  if (file === undefined && !isProtected(folder)) return undefined;
  return readPassphrase(file, { what: "the data folder's passphrase", flag });
}

function fromFile(file: string): string {
  const passphrase = normalisePassphrase(readTextFile(file, PASSPHRASE_FILE_BYTES_MAX));
  if (passphrase === "") throw new SealsyncError("bad_input", `${file} is empty. Put the passphrase in it.`);
  return passphrase;
}

async function ask(question: string, { what, flag = "--passphrase-file" }: Asking): Promise<string> {
  if (!process.stdin.isTTY) {
    throw commandError("usage", `There is no terminal to ask for ${what}. Put it in a file, and add ${flag} FILE.`);
  }
  const passphrase = normalisePassphrase(await askUnseen(question));
  if (passphrase === "") throw new SealsyncError("bad_input", "A passphrase must not be empty. Nothing was changed.");
  return passphrase;
}
