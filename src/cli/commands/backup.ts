/** `backup`. */
import type { Command } from "commander";
import type { BackupView } from "../../daemon/api/routes/backup.ts";
import { codeOf } from "../../daemon/errors.ts";
import { PROGRESS_INTERVAL_MS } from "../../limits.ts";
import type { Client } from "../client.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { CommandError, EXIT_FAILED } from "../errors.ts";
import { counted } from "../format.ts";
import { overwriteOption, writeOutputFile } from "../output-file.ts";
import { type PassphraseFlag, passphraseOption, readNewPassphrase } from "../passphrase.ts";
import { withProgress } from "../progress.ts";

interface BackupFlags extends PassphraseFlag {
  overwrite?: boolean;
}

export function registerBackup(program: Command, context: Context): void {
  const summary = "write all of this device's networks and keys to one encrypted file";
  define(program, "backup <file>", summary, "backup laptop.sealsync --passphrase-file passphrase.txt")
    .addOption(passphraseOption("a file with the passphrase for the backup (default: ask)"))
    .addOption(overwriteOption())
    .action((file: string, flags: BackupFlags) => backup(context, file, flags));
}

async function backup(context: Context, file: string, flags: BackupFlags): Promise<void> {
  const daemon = context.daemon();
  let bytes = 0;
  await withProgress((progress) =>
    writeOutputFile(file, flags.overwrite ?? false, async function* () {
      const passphrase = await readNewPassphrase(flags.passphraseFile, { what: "a passphrase for the backup" });
      for await (const piece of download(daemon, passphrase, progress.of("Backing up"))) {
        bytes += piece.length;
        yield piece;
      }
    }),
  );
  context.show(
    { file, bytes },
    `Wrote ${file} (${counted(bytes, "byte")}). Whoever has it and its passphrase can act as you, so keep them apart.`,
  );
}

async function* download(daemon: Client, passphrase: string, onProgress: (fraction: number) => void) {
  let askedAt = performance.now();
  try {
    for await (const piece of await daemon.bytes("POST", "/backup", { body: { passphrase } })) {
      yield piece;
      if (performance.now() - askedAt < PROGRESS_INTERVAL_MS) continue;
      onProgress((await daemon.get<BackupView>("/backup")).progress);
      askedAt = performance.now();
    }
  } catch (lost) {
    if (codeOf(lost) !== "daemon_lost") throw lost;
    const { error } = await daemon.get<BackupView>("/backup").catch(() => ({ error: undefined }));
    throw error ? new CommandError({ ...error, exitCode: EXIT_FAILED }) : lost;
  }
}
