/** Every command, in the order of the help. */

import { Command } from "commander";
import { packageVersion } from "../daemon/version.ts";
import { registerAmend } from "./commands/amend.ts";
import { registerBackup } from "./commands/backup.ts";
import { registerChanges } from "./commands/changes.ts";
import { registerCompletion } from "./commands/completion.ts";
import { registerConnect } from "./commands/connect.ts";
import { registerConsole } from "./commands/console.ts";
import { registerDaemon } from "./commands/daemon.ts";
import { registerDevices } from "./commands/devices.ts";
import { registerDoctor } from "./commands/doctor.ts";
import { registerExport } from "./commands/export.ts";
import { registerFiles } from "./commands/files.ts";
import { registerGroups } from "./commands/groups.ts";
import { registerImport } from "./commands/import.ts";
import { registerInvites } from "./commands/invites.ts";
import { registerJoin } from "./commands/join.ts";
import { registerLog } from "./commands/log.ts";
import { registerMailbox } from "./commands/mailbox.ts";
import { registerMembers } from "./commands/members.ts";
import { registerNetworks } from "./commands/networks.ts";
import { registerPassphrase } from "./commands/passphrase.ts";
import { registerPolicy } from "./commands/policy.ts";
import { registerProofs } from "./commands/proofs.ts";
import { registerRepair } from "./commands/repair.ts";
import { registerRestore } from "./commands/restore.ts";
import { registerSearch } from "./commands/search.ts";
import { registerSend } from "./commands/send.ts";
import { registerService } from "./commands/service.ts";
import { registerSlots } from "./commands/slots.ts";
import { registerStatus } from "./commands/status.ts";
import { registerUse } from "./commands/use.ts";
import { registerWebhooks } from "./commands/webhooks.ts";
import { Context } from "./context.ts";
import { withExamples } from "./define.ts";
import { registerSim } from "./sim.ts";
import { err, out } from "./terminal.ts";
import { nonEmpty } from "./values.ts";

/** A command that is listed here is also in the help and in shell completion. */
const SECTIONS = {
  "The daemon:": [registerDaemon, registerService, registerStatus, registerConsole, registerConnect, registerDoctor],
  "The data folder:": [registerPassphrase, registerBackup, registerRestore, registerExport, registerRepair],
  "Networks:": [registerNetworks, registerUse, registerJoin, registerInvites, registerMailbox],
  "Messages:": [registerSend, registerLog, registerSearch, registerAmend, registerImport],
  "Files and sharing:": [registerFiles],
  "People:": [registerMembers, registerDevices, registerGroups],
  "Rights:": [registerChanges, registerPolicy],
  "Proofs:": [registerProofs],
  "Apps:": [registerSlots, registerWebhooks],
  "More:": [registerSim, registerCompletion],
};

/** Parsing throws where commander would exit, and leaves the report of an error to the caller. */
export function createProgram(): Command {
  const program = new Command("sealsync")
    .description("Keeps a private network's events in step between its members' devices, with no server.")
    .option("--dir <dir>", "the data folder (default: $SEALSYNC_DIR, or the platform's)", nonEmpty)
    .option(
      "--network <name_or_id>",
      'which network, if this device is in several (default: what "use" has set)',
      nonEmpty,
    )
    .option("--json", "print the HTTP API's reply and nothing else")
    .version(packageVersion())
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => out.paragraph(text),
      writeErr: (text) => err.paragraph(text),
      outputError: () => {},
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    })
    .exitOverride();

  const context = new Context(program);
  for (const [heading, registers] of Object.entries(SECTIONS)) {
    program.commandsGroup(heading);
    for (const register of registers) register(program, context);
  }
  program.helpCommand(true);
  return withExamples(program, ["start --detach", "create team --user alice", "invite", 'send "Hello"']);
}
