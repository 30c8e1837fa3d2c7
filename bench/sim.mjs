/**
 * The simulator's own speed: `npm run build && node bench/sim.mjs [small] [large] [batched]`. Exits with 1 if a run fails or a
 * target is missed.
 */
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { describeFailure, loadCrypto, loadScenario, runScenario, Simulation } from "sealsync/sim";

const SEEDS = 20;
const PEERS = 100;
const EVENTS = 1000;

function run(scenario, seed) {
  const result = runScenario(scenario, { seed });
  if (result.failure) throw new Error(describeFailure(result.failure).join("\n"));
  return result;
}

function report(what, figure, target, unit) {
  console.log(`${what}: ${figure.toFixed(2)} ${unit} (target: under ${target} ${unit})`);
  if (figure >= target) process.exitCode = 1;
}

/** Three peers join, found a group, restart and settle five times. The slowest seed is the first, which compiles. */
function small() {
  const { scenario } = loadScenario(fileURLToPath(new URL("../scenarios/kem-dem-roundtrip.yaml", import.meta.url)));
  const seconds = Array.from({ length: SEEDS }, (_, index) => run(scenario, index + 1).wallMs / 1000);
  seconds.sort((a, b) => a - b);
  report(`3 peers, median of ${SEEDS} seeds`, seconds[SEEDS / 2], 1, "s");
  console.log(`3 peers, slowest seed: ${seconds.at(-1).toFixed(2)} s`);
}

/** All join by one link at once. Then each writes its share, so many a call, and all must see them all. */
function crowd(eventsPerCall) {
  const peers = Array.from({ length: PEERS }, (_, index) => `p${index + 1}`);
  const [founder, ...joiners] = peers;
  const steps = [
    { create: { on: founder, network: "crowd" } },
    { invite: { on: founder, as: "link", uses: joiners.length } },
    ...joiners.map((on) => ({ join: { on, link: "link" } })),
    { until: { on: peers, state: "ready" } },
    ...Array.from({ length: EVENTS / eventsPerCall }, (_, index) => [
      { send: { on: peers[index % PEERS], text: `call ${index + 1}`, count: eventsPerCall } },
      { wait: "10ms" },
    ]).flat(),
    "settle",
    { expect: { on: peers, count: EVENTS, members: peers } },
  ];
  const startedAt = performance.now();
  const simulation = new Simulation({ peers, seed: 1 });
  // The step `settle` has judged every invariant, so there is nothing left for `finish` to do.
  simulation.run(...steps);
  const wallMs = performance.now() - startedAt;
  const what = `${PEERS} peers, ${EVENTS} events, ${eventsPerCall} a call`;
  console.log(`${what}: the last write came after ${(simulation.convergedAt[0] / 1000).toFixed(1)} s of virtual time`);
  report(`${what}, wall time`, wallMs / 1000, 120, "s");
  report(`${what}, peak memory`, process.resourceUsage().maxRSS / 2 ** 20, 2, "GiB");
}

const benchmarks = new Map(Object.entries({ small, large: () => crowd(1), batched: () => crowd(EVENTS / PEERS) }));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : ["small", "large"];
if (chosen.every((name) => benchmarks.has(name))) {
  console.log(`Node ${process.version}, ${loadCrypto().name}, ${cpus()[0]?.model}`);
  for (const name of chosen) benchmarks.get(name)();
} else {
  console.error("Usage: node bench/sim.mjs [small] [large] [batched]");
  process.exitCode = 2;
}
