/** The program that `start --detach` leaves running. */
import { once } from "node:events";
import { runDaemon } from "../daemon/process.ts";
import type { Outcome } from "./detach.ts";
import { toFailure } from "./errors.ts";

const [options] = await once(process, "message");
const outcome: Outcome = await runDaemon(options).then(
  (daemon) => ({ started: { api: daemon.api, status: daemon.status() } }),
  (error) => ({ failure: toFailure(error) }),
);
// A parent that has gone is no reason to stop.
process.send?.(outcome, () => {});
