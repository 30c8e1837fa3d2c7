/**
 * `node scripts/soak.mjs [--minutes N]`: five real daemons on loopback under light churn. Three run throughout, one is
 * stopped and killed in turn, and one joins and leaves. Exits 0 if the three stay flat and all hold every write.
 */
import { setMaxListeners } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Daemon } from "./soak/daemon.mjs";
import { judge } from "./soak/judge.mjs";

const PAUSE_MS = { write: 500, stream: 1000, sample: 2000, restart: 15_000, visit: 20_000, poll: 200, report: 60_000 };
const WAIT_MS = 60_000;
/** Enough to make a database larger than SQLite's cache of 16 MB. */
const FILLER = { calls: 20, eventsPerCall: 1000 };

const minutes = Number(parseArgs({ options: { minutes: { type: "string", default: "20" } } }).values.minutes);
if (!(minutes >= 1 && minutes < Number.POSITIVE_INFINITY)) {
  console.error("--minutes needs a number, 1 or more.");
  process.exit(2);
}

const scratch = mkdtempSync(join(tmpdir(), "sealsync-soak-"));
const daemons = ["alice", "bob", "carol", "dave", "erin"].map((name) => new Daemon(name, scratch));
const [alice, bob, carol, restarter, visitor] = daemons;
const steady = [alice, bob, carol];
const samples = new Map(steady.map((daemon) => [daemon, []]));
const done = { writes: 0, streams: 0, restarts: 0, visits: 0 };
let network;

process.on("exit", () => {
  for (const daemon of daemons) daemon.kill("SIGKILL");
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

async function until(what, isSo) {
  const deadline = performance.now() + WAIT_MS;
  while (!(await isSo())) {
    if (performance.now() > deadline) throw new Error(`Waited ${WAIT_MS / 1000} s in vain until ${what}`);
    await sleep(PAUSE_MS.poll);
  }
}

const found = async (name) =>
  `/v1/networks/${(await alice.call("POST", "/v1/networks", { name, user: alice.name })).id}`;

async function admit(daemon, to = network) {
  const { link } = await alice.call("POST", `${to}/invites`, {});
  await daemon.call("POST", "/v1/join", { link, user: daemon.name });
  await until(`${daemon.name} has joined`, async () => (await daemon.call("GET", to)).state === "ready");
}

function untilHeld(daemon, at, count) {
  const hasAll = async () => (await daemon.call("GET", `${at}/events/count`)).count === count;
  return until(`${daemon.name} holds all ${count} writes`, hasAll);
}

/**
 * SQLite's cache looks like a leak while it fills. So does the room that the allocator keeps after a burst of short-lived
 * buffers, as when a daemon first serves a long history. This brings both about, in a network that the churn leaves alone.
 */
async function warmUp() {
  const filler = await found("filler");
  for (const daemon of [bob, carol]) await admit(daemon, filler);
  const events = Array(FILLER.eventsPerCall).fill({ type: "message", data: { text: "filler ".repeat(50) } });
  for (const [turn, writer] of steady.entries()) {
    for (let call = 0; call < FILLER.calls; call++) await writer.call("POST", `${filler}/events`, { events });
    for (const daemon of steady) await untilHeld(daemon, filler, (turn + 1) * FILLER.calls * FILLER.eventsPerCall);
  }
}

async function write(daemon) {
  const data = { text: `message ${done.writes} from ${daemon.name} `.repeat(8) };
  await daemon.call("POST", `${network}/events`, { events: [{ type: "message", data, tags: [daemon.name] }] });
  done.writes++;
}

/** Hangs up without a word, as most readers do. */
async function readAlong(daemon) {
  const { body } = await daemon.fetch(`${network}/stream?live=true`);
  const reader = body.getReader();
  await reader.read();
  await sleep(PAUSE_MS.stream);
  await reader.cancel();
  await daemon.call("GET", `${network}/events?limit=20&tag=${daemon.name}`);
  done.streams++;
}

async function restart() {
  await write(restarter);
  await restarter.stop(done.restarts++ % 2 === 0 ? "SIGKILL" : "SIGTERM");
  await restarter.start();
}

async function visit() {
  await admit(visitor);
  await write(visitor);
  await visitor.call("DELETE", network);
  await until("the visitor has left", async () => (await visitor.call("GET", "/v1/networks")).networks.length === 0);
  done.visits++;
}

const tally = () =>
  Object.entries(done)
    .map(([what, count]) => `${count} ${what}`)
    .join(", ");

async function churn() {
  const ended = AbortSignal.timeout(Math.round(minutes * 60_000));
  setMaxListeners(0, ended);
  const repeat = async (pauseMs, step) => {
    while (await sleep(pauseMs, true, { signal: ended }).catch(() => false)) await step();
  };
  const resident = (daemon) => Math.round(samples.get(daemon).at(-1).process_resident_memory_bytes / 2 ** 20);
  await Promise.all([
    ...steady.flatMap((daemon) => [
      repeat(PAUSE_MS.write, () => write(daemon)),
      repeat(PAUSE_MS.stream, () => readAlong(daemon)),
      repeat(PAUSE_MS.sample, async () => samples.get(daemon).push(await daemon.metrics())),
    ]),
    repeat(PAUSE_MS.restart, restart),
    repeat(PAUSE_MS.visit, visit),
    repeat(PAUSE_MS.report, () => console.log(`${tally()}; resident MiB ${steady.map(resident).join(", ")}`)),
  ]);
}

function printVerdicts() {
  const verdicts = steady.flatMap((daemon) => judge(samples.get(daemon)).map((verdict) => ({ daemon, ...verdict })));
  for (const { daemon, name, early, late, riseMax, isFlat } of verdicts) {
    const figures = [early, late].map((value) => value.toFixed(1).padStart(6)).join(" to ");
    console.log(
      `${daemon.name.padEnd(6)}${name.padEnd(19)}${figures}  ${isFlat ? "flat" : "GROWS"} (may rise by ${riseMax})`,
    );
  }
  return verdicts.every(({ isFlat }) => isFlat);
}

let hasPassed = false;
try {
  await Promise.all(daemons.map((daemon) => daemon.start()));
  await warmUp();
  network = await found("soak");
  for (const daemon of [bob, carol, restarter]) await admit(daemon);
  await churn();
  const isFlat = printVerdicts();
  for (const daemon of [...steady, restarter]) await untilHeld(daemon, network, done.writes);
  hasPassed = isFlat && daemons.every(({ errors }) => errors.length === 0);
} catch (error) {
  console.error(error);
}
for (const { name, errors } of daemons) for (const line of errors) console.error(`${name} logged: ${line}`);
console.log(`${hasPassed ? "Passed" : "FAILED"}: ${minutes} minutes, ${tally()}.`);
process.exit(hasPassed ? 0 : 1);
