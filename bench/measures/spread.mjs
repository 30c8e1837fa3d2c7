/** How events spread among many peers, in the simulator. */
import { fileURLToPath } from "node:url";
import { atMost, figure } from "../rig/rows.mjs";
import { runScript } from "../rig/script.mjs";
import { median } from "../rig/timing.mjs";
import { COPIES_MAX } from "./crowd.mjs";

const NETWORK = fileURLToPath(new URL("../simulated/network.mjs", import.meta.url));

/** Each peer keeps the whole membership in memory. */
const HEAP_MIB_MAX = 12_000;

async function simulate(size) {
  const flags = [`--max-old-space-size=${HEAP_MIB_MAX}`];
  const { delays, copies } = await runScript([...flags, NETWORK, String(size)]);
  return [
    figure(`${size} simulated peers: time to reach all, median`, median(delays), "ms"),
    figure(`  slowest of ${delays.length}`, Math.max(...delays), "ms"),
    atMost("  copies received of each record", copies, "", COPIES_MAX),
  ];
}

/** Time is virtual, so the sizes may share the machine. */
export const spread = async (rig) => (await Promise.all(rig.options.simulated.map(simulate))).flat();
