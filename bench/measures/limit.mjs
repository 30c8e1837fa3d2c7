/** The bound on any catch-up that checks each event: Ed25519 checks a second by libsodium, on all cores. */
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { figure } from "../rig/rows.mjs";
import { sum } from "../rig/timing.mjs";

const ROUNDS = 3;
const ROUND_MS = 700;

/** The best round counts: a higher limit is a harder target. */
async function measure() {
  const script = new URL("../rig/verifier.mjs", import.meta.url);
  const workers = Array.from({ length: availableParallelism() }, () => new Worker(script));
  const replies = () => Promise.all(workers.map(async (worker) => (await once(worker, "message"))[0]));
  try {
    await replies();
    let best = 0;
    for (let round = 0; round < ROUNDS; round++) {
      for (const worker of workers) worker.postMessage(ROUND_MS);
      best = Math.max(best, sum(await replies()));
    }
    return best;
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

export const checksPerSecond = (rig) => rig.once("limit", measure);

export const limit = async (rig) => [figure("the limit: Ed25519 on all cores", await checksPerSecond(rig), "checks/s")];
