/** `npm run bench`: measures real daemons against the targets. docs/performance.md gives the method of each measure. */
import { writeFileSync } from "node:fs";
import { availableParallelism, cpus, loadavg } from "node:os";
import { catchUp, largeCatchUp } from "./measures/catch-up.mjs";
import { command } from "./measures/command.mjs";
import { crowd } from "./measures/crowd.mjs";
import { differences } from "./measures/differences.mjs";
import { firstUse } from "./measures/first-use.mjs";
import { idle } from "./measures/idle.mjs";
import { latency } from "./measures/latency.mjs";
import { limit } from "./measures/limit.mjs";
import { peers } from "./measures/peers.mjs";
import { queries } from "./measures/queries.mjs";
import { reads } from "./measures/reads.mjs";
import { spread } from "./measures/spread.mjs";
import { start } from "./measures/start.mjs";
import { writes } from "./measures/writes.mjs";
import { readOptions } from "./rig/options.mjs";
import { Rig } from "./rig/rig.mjs";
import { formatTable } from "./rig/rows.mjs";

/** In the order in which they run. Each takes the rig and returns rows. */
const PARTS = {
  limit,
  writes,
  "catch-up": catchUp,
  latency,
  reads,
  peers,
  large: largeCatchUp,
  "first-use": firstUse,
  differences,
  start,
  queries,
  command,
  idle,
  crowd,
  spread,
};

const { parts, options } = readOptions(Object.keys(PARTS));
const machine = { node: process.version, cpu: cpus()[0]?.model, cores: availableParallelism() };
const rig = new Rig(options);
const rows = [];

function report() {
  console.log(`\nNode ${machine.node}, ${options.crypto}, ${machine.cores} cores of ${machine.cpu}\n`);
  console.log(formatTable(rows));
  if (options.json) writeFileSync(options.json, `${JSON.stringify({ machine, options, rows }, null, 2)}\n`);
}

// A run that is cut short still gives the parts that it has finished.
function interrupt() {
  report();
  process.exit(1);
}

process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
process.on("exit", () => rig.dispose());

for (const part of parts) {
  const [startedAt, [load]] = [performance.now(), loadavg()];
  try {
    rows.push(...(await rig.runPart(part, PARTS[part])).map((row) => ({ part, ...row })));
    const seconds = Math.round((performance.now() - startedAt) / 1000);
    console.error(`${part}: done in ${seconds} s, begun at a load average of ${load.toFixed(1)}`);
  } catch (error) {
    console.error(`${part}: ${error.stack}`);
    rows.push({ part, measure: part, verdict: "failed", error: error.message });
  }
}

report();
process.exitCode = rows.some(({ verdict }) => verdict === "missed" || verdict === "failed") ? 1 : 0;
