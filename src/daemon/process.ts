/** Gives this process over to a daemon: its logs, its signals and its end. */
import { join } from "node:path";
import { type Daemon, startDaemon } from "./daemon.ts";
import { DAMAGE_LOG_MESSAGE, EXIT_DAMAGED, isDamage, REPAIR_ADVICE } from "./errors.ts";
import { Heap } from "./heap.ts";
import type { HostOptions } from "./host.ts";
import { createLog, type LogLevel, logFile } from "./log.ts";
import { FILES } from "./paths.ts";
import { STOP_SIGNALS } from "./signals.ts";

export interface ProcessOptions extends HostOptions {
  logLevel: LogLevel;
  logTo: "stderr" | "file";
}

/** Resolves once the daemon is ready. The process exits when it has stopped. */
export async function runDaemon(options: ProcessOptions): Promise<Daemon> {
  const logPath = options.logTo === "file" ? join(options.folder, FILES.log) : undefined;
  const log = createLog(options.logLevel, logPath ? logFile(logPath) : process.stderr);
  const crash = (error: unknown) => {
    if (isDamage(error)) {
      log("error", DAMAGE_LOG_MESSAGE, { error });
      if (logPath) console.error(`error: The database is damaged.\n${REPAIR_ADVICE}`);
      process.exit(EXIT_DAMAGED);
    }
    log("error", "stopped by an unexpected error", { error });
    if (logPath) console.error(`error: The daemon met an error of its own. Please report it, with ${logPath}.`);
    process.exit(1);
  };
  // The core's state in memory is now in doubt. What it acknowledged is on disk, and the next start goes by that.
  process.on("uncaughtException", crash);
  // The core makes no promises, so this is a library's, about one connection or request.
  process.on("unhandledRejection", (error) => log("error", "a promise failed unheard", { error }));

  let isStopping = false;
  const stop = () => {
    if (isStopping) return;
    isStopping = true;
    const stopped = starting.then((daemon) => daemon.stop());
    stopped.then(() => {
      log("info", "stopped");
      process.exit(0);
    }, crash);
  };
  const heap = new Heap();
  const starting = startDaemon({ ...options, onChunk: () => heap.noteChunk() }, log, stop);
  // Kept for a second signal too, as npm passes on the one that the terminal has sent us already.
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  const daemon = await starting;
  if (daemon.status().mailbox) heap.tightenForMailbox();
  return daemon;
}
