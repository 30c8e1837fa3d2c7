/** `repair`. */
import type { Command } from "commander";
import type { RepairView } from "../../daemon/repair.ts";
import type { RebuiltNetwork } from "../../peer/backup/rebuild.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { counted, shortId } from "../format.ts";
import { type PassphraseFlag, passphraseOption, readFolderPassphrase } from "../passphrase.ts";
import { withProgress } from "../progress.ts";
import { bold, out, styled } from "../terminal.ts";

export function registerRepair(program: Command, context: Context): void {
  define(program, "repair", "with the daemon stopped, rebuild a damaged database from what can be saved", "repair")
    .addOption(passphraseOption("a file with the data folder's passphrase, if it has one (default: ask)"))
    .option("--force", "rebuild it even if no damage is found")
    .action(async ({ passphraseFile, force = false }: PassphraseFlag & { force?: boolean }) => {
      const { folder } = context;
      const { repairFolder } = await import("../../daemon/repair.ts");
      const crypto = (await import("../../crypto/backend.ts")).loadCrypto();
      const passphrase = await readFolderPassphrase(folder, passphraseFile);
      const view = await withProgress((progress) =>
        repairFolder(crypto, { folder, passphrase, force, onProgress: progress.of("Rebuilding") }),
      );
      context.show(view, () => print(context, view));
    });
}

function print(context: Context, { faults, rebuilt }: RepairView): void {
  if (!rebuilt) {
    out.line("No damage was found, and nothing was changed. To rebuild the database all the same, add --force.");
    return;
  }
  for (const fault of faults) out.line(styled("yellow", fault));
  const { networks, records_unplaced, set_aside } = rebuilt;
  if (rebuilt.is_mailbox) out.line("Kept the mailbox's identity and link, and emptied its boxes.");
  else if (networks.length > 0) out.line("Rebuilt the database:");
  else out.line("No network could be saved. Restore a backup, or join again.");
  for (const network of networks) printNetwork(network);
  if (records_unplaced > 0) {
    const loss = `Lost ${counted(records_unplaced, "record")} of networks that could not be saved. Join those again.`;
    out.line("  ", styled("yellow", loss));
  }
  out.line(`The old database is now ${set_aside}. Delete it once all is well.`);
  out.line(`Start the daemon, which fetches what other members hold: ${context.sealsync} start --detach`);
}

function printNetwork({ id, name, outcome, events, records_lost, secrets_lost }: RebuiltNetwork): void {
  const losses = [
    ...(records_lost > 0 ? [counted(records_lost, "record")] : []),
    ...(secrets_lost > 0 ? [counted(secrets_lost, "local secret")] : []),
  ];
  const loss =
    losses.length > 0 ? styled("yellow", `Lost at least ${losses.join(" and ")}.`) : "No record is known to be lost.";
  out.line("  ", bold(name || shortId(id)), `: ${counted(events, "event")} can be read. `, loss);
  if (outcome === "kept") return;
  const advice = "Join with your recovery code or a new link; the records that were saved are kept.";
  out.line("    ", styled("yellow", `This device's key or admission is lost. ${advice}`));
}
