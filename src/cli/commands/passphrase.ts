/** `passphrase set`, `change` and `remove`, through the daemon if one runs and else on the folder itself. */
import type { Command } from "commander";
import { codeOf } from "../../daemon/errors.ts";
import type { PassphraseChange } from "../../daemon/protection.ts";
import { SealsyncError } from "../../errors.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { commandError } from "../errors.ts";
import { type PassphraseFlag, passphraseOption, readFolderPassphrase, readNewPassphrase } from "../passphrase.ts";
import { out } from "../terminal.ts";

interface Flags extends PassphraseFlag {
  newPassphraseFile?: string;
}

const NEW_FLAG = "--new-passphrase-file";

export function registerPassphrase(program: Command, context: Context): void {
  const family = define(program, "passphrase", "keep the data folder under a passphrase", "passphrase set");
  const currentOption = () => passphraseOption("read the current passphrase from this file, and do not ask");

  define(family, "set", "set one", "passphrase set", "passphrase set --passphrase-file secret.txt")
    .addOption(passphraseOption("read it from this file, and do not ask"))
    .addOption(passphraseOption("the same", NEW_FLAG).conflicts("passphraseFile").hideHelp())
    .action((flags: Flags) => set(context, flags.passphraseFile ?? flags.newPassphraseFile));

  define(family, "change", "change it", "passphrase change", `passphrase change --passphrase-file old ${NEW_FLAG} new`)
    .addOption(currentOption())
    .addOption(passphraseOption("read the new passphrase from this file, and do not ask", NEW_FLAG))
    .action(async (flags: Flags) => {
      const current = await readCurrent(context, flags);
      const passphrase = await readNewPassphrase(flags.newPassphraseFile, { what: "a new passphrase", flag: NEW_FLAG });
      await apply(context, { current, passphrase }, [
        "The passphrase is changed.",
        "If the daemon starts with a passphrase file, that file must now hold the new one.",
      ]);
    });

  define(family, "remove", "do without one", "passphrase remove")
    .addOption(currentOption())
    .action(async (flags: Flags) => {
      await apply(context, { current: await readCurrent(context, flags), passphrase: null }, [
        `The passphrase is removed. Whoever can read ${context.folder} can read all that is in it.`,
        "A start with a passphrase file would set one again.",
      ]);
    });
}

async function set(context: Context, file: string | undefined): Promise<void> {
  const protection = await protectionOf(context.folder);
  if (protection === "passphrase") {
    const advice = `To change it: ${context.sealsync} passphrase change`;
    throw new SealsyncError("conflict", `This data folder has a passphrase already.\n${advice}`);
  }
  await apply(context, { passphrase: await readNewPassphrase(file, { what: "a passphrase" }) }, [
    protection ? "The passphrase is set." : `Made a new data folder with this passphrase: ${context.folder}`,
    "Every start needs it from now on, and it cannot be recovered.",
  ]);
}

async function readCurrent(context: Context, flags: Flags): Promise<string | undefined> {
  const protection = await protectionOf(context.folder);
  if (protection === "passphrase") return readFolderPassphrase(context.folder, flags.passphraseFile);
  if (!protection) throw commandError("no_folder", `There is no data folder at ${context.folder}. Check --dir.`);
  throw new SealsyncError(
    "conflict",
    `This data folder has no passphrase.\nTo set one: ${context.sealsync} passphrase set`,
  );
}

const protectionOf = async (folder: string) => (await import("../../daemon/root-file.ts")).protectionOf(folder);

async function apply(context: Context, change: PassphraseChange, report: string[]): Promise<void> {
  try {
    await context.daemon().call("PUT", "/passphrase", { body: change });
  } catch (error) {
    if (codeOf(error) !== "no_daemon") throw error;
    await (await import("../../daemon/protection.ts")).changeWhileStopped(context.folder, change);
  }
  context.show({ has_passphrase: change.passphrase !== null }, () => {
    for (const line of report) out.line(line);
  });
}
