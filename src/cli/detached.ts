/** The program that `start --detach` leaves running. */

import { runDaemon } from "../daemon/process.ts";
import { required } from "../errors.ts";
import type { Outcome } from "./detach.ts";
import { toFailure } from "./errors.ts";

const outcome: Outcome = await runDaemon(JSON.parse(required(process.argv[2], "the options"))).then(
  (daemon) => ({ started: { api: daemon.api, status: daemon.status() } }),
  (error) => ({ failure: toFailure(error) }),
);
// A parent that has gone is no reason to stop.
process.send?.(outcome, () => {});
