/** `start` and `stop`. */
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import type { Crypto } from "../../crypto/crypto.ts";
import { readContact } from "../../daemon/contact.ts";
import { EXIT_DAMAGED, isDamage } from "../../daemon/errors.ts";
import type { Endpoint } from "../../daemon/listening.ts";
import type { LogLevel } from "../../daemon/log.ts";
import { FILES } from "../../daemon/paths.ts";
import type { ProcessOptions } from "../../daemon/process.ts";
import { POLL_MS, STOP_TIMEOUT_MS } from "../../limits.ts";
import type { Context } from "../context.ts";
import { daemonRows } from "../daemon-rows.ts";
import { define } from "../define.ts";
import type { Started } from "../detach.ts";
import { CommandError, commandError, toFailure } from "../errors.ts";
import { type PassphraseFlag, passphraseOption, readFolderPassphrase } from "../passphrase.ts";
import { bold, dim, err, out, styled, type Text } from "../terminal.ts";
import { duration, endpoint, nonEmpty, repeated, size, sizeOrAll } from "../values.ts";

interface StartFlags extends PassphraseFlag {
  config?: string;
  purgeGrace?: number;
  quota?: number;
  fetchAhead?: number;
  listen?: string[];
  announce?: string[];
  relay?: boolean;
  api?: Endpoint;
  mdns?: boolean;
  detach?: boolean;
  mailbox?: boolean;
  logLevel: LogLevel;
  logTo?: ProcessOptions["logTo"];
  crypto?: Crypto["name"];
}

export function registerDaemon(program: Command, context: Context): void {
  define(program, "start", "run the daemon", "start --detach", "start --listen /ip4/0.0.0.0/tcp/4001 --no-mdns")
    .option("--listen <multiaddr>", "where other daemons connect; may be repeated (default: all interfaces)", repeated)
    .option(
      "--announce <address>",
      "where they reach it through a proxy or a forwarded port; may be repeated",
      repeated,
    )
    .option("--relay", "relay for members who cannot reach each other (a mailbox does by default)")
    .option("--no-relay", "relay for nobody")
    .option("--api <host:port>", "where the HTTP API listens (default: on loopback)", endpoint)
    .option("--mdns", "look for daemons on the LAN (the default)")
    .option("--no-mdns", "neither look for daemons on the LAN nor be seen by them")
    .option("--mailbox", "be a courier for networks that bring its link, and a member of none")
    .option("--detach", "run in the background")
    .addOption(passphraseOption("read the folder's passphrase from this file; a folder that has none gets this one"))
    .option("--purge-grace <duration>", "how long the keys of deleted events are kept (default: 24h)", duration)
    .option("--quota <size>", "the most that each network may store here, such as 2GB (default: 32GiB)", size)
    .option("--fetch-ahead <size>", "fetch files up to this size unasked, or all, or none (default: 16MiB)", sizeOrAll)
    .option("--config <file>", `read these settings from a file (default: ${FILES.config} in the folder)`, nonEmpty)
    .addOption(
      new Option("--log-level <level>", "how much to log").choices(["debug", "info", "warn", "error"]).default("info"),
    )
    .addOption(
      new Option(
        "--log-to <place>",
        "where to log in the foreground (default: stderr, unless that is a terminal)",
      ).choices(["file", "stderr"]),
    )
    .addOption(
      new Option("--crypto <name>", "the back end, if not the fastest")
        .choices(["noble", "sodium-native"])
        .env("SEALSYNC_CRYPTO"),
    )
    .action((_flags, command: Command) => start(context, command).catch(withOwnExitCodeIfDamaged));

  define(program, "stop", "stop the daemon", "stop").action(() => stop(context));
}

async function start(context: Context, command: Command): Promise<void> {
  const { folder } = context;
  const { flags, config } = await readSettings(command, folder);
  await warnOfPlacement(folder);
  // Nobody should be asked for a passphrase only to hear that the daemon runs already.
  if (readContact(folder)) (await import("../../daemon/lock.ts")).lockFolder(folder)();
  const hadPassphrase = (await import("../../daemon/root-file.ts")).isProtected(folder);
  const options: ProcessOptions = {
    folder,
    listen: { peers: flags.listen, api: flags.api },
    announce: flags.announce,
    relay: flags.relay,
    mdns: flags.mdns ?? true,
    crypto: flags.crypto,
    passphrase: await readFolderPassphrase(folder, flags.passphraseFile),
    purgeGraceMs: flags.purgeGrace,
    quotaBytes: flags.quota,
    fetchAheadBytes: flags.fetchAhead,
    isMailbox: flags.mailbox,
    logLevel: flags.logLevel,
    // A service manager collects standard error. A person would only be buried by it.
    logTo: flags.detach ? "file" : (flags.logTo ?? (process.stderr.isTTY ? "file" : "stderr")),
  };
  const started = flags.detach ? await (await import("../detach.ts")).startDetached(options) : await startHere(options);

  const rows = [
    ...(config ? [[dim("config"), config]] : []),
    ...(options.logTo === "file" ? [[dim("log"), join(folder, FILES.log)]] : []),
    ...(started.status.has_passphrase && !hadPassphrase ? [[dim("passphrase"), "now set. Every start needs it"]] : []),
  ];
  context.show(started.status, () => printWelcome(context, started, rows, flags.detach === true));
}

/** The flags of `start` over its config file, and the path of that file if there is one. */
export async function readSettings(command: Command, folder: string): Promise<{ flags: StartFlags; config?: string }> {
  const { config } = command.opts<StartFlags>();
  const path = config === undefined ? join(folder, FILES.config) : resolve(config);
  if (config === undefined && !existsSync(path)) return { flags: command.opts() };
  (await import("../config.ts")).applyConfig(command, path);
  return { flags: command.opts(), config: path };
}

/** Before the folder is opened, as its place may be why that fails. */
export async function warnOfPlacement(folder: string): Promise<void> {
  const warning = (await import("../placement.ts")).placementWarning(folder);
  if (!warning) return;
  err.line(styled("yellow", "warning: "), warning.message);
  err.line(warning.advice);
}

function withOwnExitCodeIfDamaged(error: unknown): never {
  throw isDamage(error) ? new CommandError({ ...toFailure(error), exitCode: EXIT_DAMAGED }) : error;
}

async function startHere(options: ProcessOptions): Promise<Started> {
  const { runDaemon } = await import("../../daemon/process.ts");
  const daemon = await runDaemon(options);
  return { api: daemon.api, status: daemon.status() };
}

/** Names no network, since a service manager puts this in its logs. */
function printWelcome(context: Context, { api, status }: Started, moreRows: Text[][], isDetached: boolean): void {
  out.line(
    bold(`Sealsync ${status.version} is running`),
    isDetached ? " in the background." : ". Stop it with Ctrl-C.",
  );
  out.table(undefined, [...daemonRows(context.folder, api, status), ...moreRows], "  ");

  // After `npm start` the command is not on the path. Only in the checkout does npx mean this one.
  const isCheckout = process.env.npm_lifecycle_event !== undefined;
  const sealsync = isCheckout ? `npx ${context.sealsync}` : context.sealsync;
  const steps = status.mailbox
    ? { "mailbox link": "print the link for a network's admin", status: "see the networks served" }
    : status.networks.length === 0
      ? { "create NAME": "found a network", "join LINK": "or join one" }
      : { status: "see who is in reach", "log --follow": "read along" };
  out.line();
  out.line("Next", isDetached ? "" : ", in another terminal", isCheckout ? ", in this folder:" : ":");
  out.table(
    undefined,
    Object.entries(steps).map(([command, purpose]) => [`${sealsync} ${command}`, dim(purpose)]),
    "  ",
  );
}

/** Returns once the folder is free for another start. */
async function stop(context: Context): Promise<void> {
  const daemon = context.daemon();
  const reply = await daemon.post("/stop");
  const deadline = performance.now() + STOP_TIMEOUT_MS;
  while (readContact(context.folder)?.token === daemon.contact.token) {
    if (performance.now() > deadline) {
      throw commandError(
        "daemon_lost",
        `The daemon has not stopped. It is safe to kill process ${daemon.contact.pid}.`,
      );
    }
    await sleep(POLL_MS);
  }
  context.show(reply, "Stopped.");
}
