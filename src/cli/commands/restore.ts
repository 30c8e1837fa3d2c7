/** `restore`. */
import type { Command } from "commander";
import { STANDARD_INPUT_BYTES_MAX } from "../../limits.ts";
import type { RestoredNetwork } from "../../peer/backup/restore.ts";
import { readTextFile } from "../../text-file.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { counted, shortId } from "../format.ts";
import { type PassphraseFlag, passphraseOption, readFolderPassphrase, readPassphrase } from "../passphrase.ts";
import { withProgress } from "../progress.ts";
import { bold, out, styled } from "../terminal.ts";
import { repeated } from "../values.ts";

interface RestoreFlags extends PassphraseFlag {
  folderPassphraseFile?: string;
  recoveryCodeFile?: string[];
  check?: boolean;
}

const FOLDER_FLAG = "--folder-passphrase-file";

export function registerRestore(program: Command, context: Context): void {
  const summary = "fill an empty data folder from a backup, as a new device of the same user";
  const examples = [
    "restore laptop.sealsync --passphrase-file passphrase.txt",
    "restore laptop.sealsync --check",
  ] as const;
  define(program, "restore <file>", summary, ...examples)
    .addOption(passphraseOption("a file with the backup's passphrase (default: ask)"))
    .addOption(passphraseOption("put the new folder under the passphrase in this file", FOLDER_FLAG))
    .option("--recovery-code-file <file>", "stand above the old device, to remove it; once for each network", repeated)
    .option("--check", "only read the backup through, and say whether it is whole")
    .action((file: string, flags: RestoreFlags) => restore(context, file, flags));
}

async function restore(context: Context, path: string, flags: RestoreFlags): Promise<void> {
  const { folder } = context;
  const { BackupFile, requireNoDevice, restoreFolder } = await import("../../daemon/restore.ts");
  const crypto = (await import("../../crypto/backend.ts")).loadCrypto();
  const recoveryCodes = (flags.recoveryCodeFile ?? []).map((each) => readTextFile(each, STANDARD_INPUT_BYTES_MAX));
  const file = new BackupFile(crypto, path);
  try {
    if (!flags.check) requireNoDevice(folder);
    const backupPassphrase = await readPassphrase(flags.passphraseFile, { what: "the backup's passphrase" });
    const backup = await withProgress((progress) => file.check(backupPassphrase, progress.of("Checking")));
    if (flags.check) {
      const { secrets, records } = backup.survey;
      const contents = `${counted(records, "record")} of ${counted(secrets.size, "network")}`;
      return context.show({ networks: [...secrets.keys()], records }, `The backup is whole, and holds ${contents}.`);
    }
    const passphrase = await readFolderPassphrase(folder, flags.folderPassphraseFile, FOLDER_FLAG);
    const networks = await withProgress((progress) =>
      restoreFolder(crypto, backup, { folder, passphrase, recoveryCodes }, progress.of("Restoring")),
    );
    context.show({ networks }, () => {
      out.line(`Restored into ${folder}${passphrase === undefined ? ", which has no passphrase of its own" : ""}.`);
      for (const network of networks) printNetwork(network);
      out.line(`Start it: ${context.sealsync} start --detach`);
    });
  } finally {
    file.close();
  }
}

function printNetwork({ id, name, outcome, reason, events, peer = "", old_peer = "" }: RestoredNetwork): void {
  const title = ["  ", bold(name || shortId(id)), ": "];
  if (outcome === "left_out") out.line(...title, styled("yellow", `left out. ${reason}`));
  else if (outcome === "ready") {
    out.line(...title, `${counted(events, "event")}, as device ${shortId(peer)}. The old one is ${shortId(old_peer)}.`);
  } else {
    const advice = "To take part again, join with your recovery code or a new link.";
    out.line(...title, `${counted(events, "event")}, to read only. `, styled("yellow", `${reason} ${advice}`));
  }
}
