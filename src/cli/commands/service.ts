/** `service install`, `uninstall` and `status`. */
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { readContact } from "../../daemon/contact.ts";
import { FILES } from "../../daemon/paths.ts";
import { required } from "../../errors.ts";
import { POLL_MS, SERVICE_START_MS_MAX } from "../../limits.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { commandError } from "../errors.ts";
import { readFolderPassphrase } from "../passphrase.ts";
import { dim, err, factRows, out } from "../terminal.ts";
import { readSettings, warnOfPlacement } from "./daemon.ts";

const services = () => import("../service/service.ts");

export function registerService(program: Command, context: Context): void {
  const family = define(program, "service", "start the daemon at login", "service install", "service status");
  const summary = `start it now and at each login, with the settings in ${FILES.config}`;
  define(family, "install", summary, "service install", "service install --print")
    .option("--print", "show the file that it would write, and change nothing")
    .action((flags: { print?: boolean }) => (flags.print ? print(context) : install(context, program)));
  define(family, "uninstall", "start it at login no more; its data stays", "service uninstall").action(() =>
    uninstall(context),
  );
  define(family, "status", "show whether it starts at login, and whether it runs", "service status").action(() =>
    status(context),
  );
}

async function print(context: Context): Promise<void> {
  const { path, text } = (await services()).serviceOf(context.folder);
  context.show({ path, text }, () => {
    err.line(dim(`This would go in ${path}:`));
    out.paragraph(text);
  });
}

async function install(context: Context, program: Command): Promise<void> {
  const { folder, sealsync } = context;
  const { serviceOf, install, run } = await services();
  const service = serviceOf(folder);
  await requireUnattendedStart(program, folder);
  await warnOfPlacement(folder);
  install(service);

  // A second daemon would be refused, and the first may have been given flags or a passphrase by hand.
  const wasRunning = readContact(folder) !== undefined;
  if (!wasRunning) {
    run(service.start);
    await untilRunning(context);
  }
  context.show(await viewOf(folder), () => {
    out.line(`Installed ${service.kind}: ${service.path}`);
    if (wasRunning) {
      out.line("The daemon starts at each login. The one that runs now is left alone.");
      out.line(`To hand over now, run "${sealsync} stop" and then this command again.`);
    } else out.line("The daemon is running, and starts at each login.");
    if (service.hint) out.line(dim(service.hint));
  });
}

/** Finds now what would otherwise fail at the next login, with nobody to see it. */
async function requireUnattendedStart(program: Command, folder: string): Promise<void> {
  const start = program.commands.find((command) => command.name() === "start");
  const { flags } = await readSettings(required(start, "the command start"), folder);
  const config = join(folder, FILES.config);
  if (flags.detach) {
    throw commandError("usage", `A service manager would end a daemon that detaches.\nTake "detach" out of ${config}.`);
  }
  if (flags.passphraseFile !== undefined) await readFolderPassphrase(folder, flags.passphraseFile);
  else if ((await import("../../daemon/root-file.ts")).isProtected(folder)) {
    const advice = `Put it in a file, and add "passphrase-file: FILE" to ${config}.`;
    throw commandError("usage", `This data folder has a passphrase, for which a service cannot ask.\n${advice}`);
  }
}

async function untilRunning({ folder, sealsync }: Context): Promise<void> {
  const deadline = performance.now() + SERVICE_START_MS_MAX;
  while (!readContact(folder)) {
    if (performance.now() > deadline) {
      const advice = `To see why, run it here: ${sealsync} start`;
      throw commandError("service_failed", `The service is installed, but its daemon has not come up.\n${advice}`);
    }
    await sleep(POLL_MS);
  }
}

async function uninstall(context: Context): Promise<void> {
  const { serviceOf, uninstall } = await services();
  const wasInstalled = uninstall(serviceOf(context.folder));
  const view = await viewOf(context.folder);
  context.show(view, () => {
    out.line(wasInstalled ? `Removed ${view.path}. The data stays.` : `No service is installed for ${context.folder}.`);
    if (view.running) out.line(`A daemon still runs. To stop it: ${context.sealsync} stop`);
  });
}

async function status(context: Context): Promise<void> {
  const view = await viewOf(context.folder);
  const install = `${context.sealsync} service install`;
  const facts = {
    folder: [context.folder],
    service: [view.installed ? view.path : `not installed. To install it: ${install}`],
    "at login": view.installed ? [view.enabled ? "starts" : `does not start. To mend that: ${install}`] : [],
    outdated:
      view.installed && !view.current ? [`It was edited, or Node or Sealsync has changed. Run: ${install}`] : [],
    daemon: [view.running ? "running" : "not running"],
  };
  context.show(view, () => out.table(undefined, factRows(facts)));
}

async function viewOf(folder: string) {
  const { serviceOf, installationOf } = await services();
  const service = serviceOf(folder);
  return { path: service.path, ...installationOf(service), running: readContact(folder) !== undefined };
}
