/** Starts a daemon in the background. */
import { fork } from "node:child_process";
import { join, parse } from "node:path";
import { FILES } from "../daemon/paths.ts";
import type { ProcessOptions } from "../daemon/process.ts";
import type { StatusView } from "../daemon/status.ts";
import { CommandError, commandError, type Failure } from "./errors.ts";

export interface Started {
  api: string;
  status: StatusView;
}

/** The one message from `detached.ts` to its parent. */
export type Outcome = { started: Started } | { failure: Failure };

/** Resolves once the daemon is ready, and fails with the error that it would have shown in the foreground. */
export async function startDetached(options: ProcessOptions): Promise<Started> {
  const child = fork(new URL("./detached.js", import.meta.url), {
    detached: true,
    stdio: ["ignore", "ignore", "ignore", "ipc"],
    // Otherwise it would keep the folder that it was started in from being removed or unmounted.
    cwd: parse(options.folder).root,
  });
  const outcome = await new Promise<Outcome | undefined>((resolve, reject) => {
    child.once("message", resolve).once("disconnect", resolve).once("error", reject);
    // Not as arguments, which every user of the machine can read: they hold the passphrase.
    child.send(options, () => {});
  });
  if (child.connected) child.disconnect();
  child.unref();
  if (outcome && "started" in outcome) return outcome.started;
  if (outcome) throw new CommandError(outcome.failure);
  throw commandError("daemon_lost", `The daemon ended as it started. See ${join(options.folder, FILES.log)}.`);
}
