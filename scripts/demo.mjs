/** `npm run demo`: three real daemons on loopback, driven through the built command as a person would drive them. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const BIN = fileURLToPath(new URL("../dist/src/cli/main.js", import.meta.url));
const LOOPBACK = ["--listen", "/ip4/127.0.0.1/tcp/0", "--api", "127.0.0.1:0", "--no-mdns"];
const WAIT_MS = 60_000;
const POLL_MS = 100;

const scratch = mkdtempSync(join(tmpdir(), "sealsync-demo-"));
const children = new Set();
const daemons = new Map();

// An exit handler runs however the demo ends, and so cannot wait for anything.
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
process.stdout.on("error", () => process.exit(1));

const narrate = (line) => console.log(`\n# ${line}`);
/** Links are long, and their middles are of no interest. */
const abridge = (output) => output.replace(/(sealsync:\/\/\S{24})\S+/g, "$1…");

function launch(person, args) {
  const child = spawn(process.execPath, [BIN, "--dir", join(scratch, person), ...args], {
    stdio: ["ignore", "pipe", "pipe"],
  });
  children.add(child);
  const exited = once(child, "close").finally(() => children.delete(child));
  return { child, exited, errors: text(child.stderr) };
}

async function quietly(person, ...args) {
  const { child, exited, errors } = launch(person, args);
  const [output, [code]] = await Promise.all([text(child.stdout), exited]);
  if (code !== 0) throw new Error(`${person}'s "sealsync ${args[0]}" failed: ${await errors}`);
  return output.trim();
}

async function run(person, ...args) {
  console.log(abridge(`${person}$ sealsync ${args.map((arg) => (arg.includes(" ") ? `"${arg}"` : arg)).join(" ")}`));
  const output = await quietly(person, ...args);
  console.log(abridge(output).replace(/^(?=.)/gm, "    "));
  return output;
}

/** A daemon's first words mean that it is ready. */
async function start(person) {
  const daemon = launch(person, ["start", ...LOOPBACK]);
  const isReady = await Promise.race([
    once(daemon.child.stdout, "data").then(() => true),
    daemon.exited.then(() => false),
  ]);
  if (!isReady) throw new Error(`${person}'s daemon did not start: ${await daemon.errors}`);
  daemons.set(person, daemon);
  console.log(`${person}$ sealsync start`);
}

async function stop(person) {
  await run(person, "stop");
  await daemons.get(person).exited;
}

/** Waits until the person holds that many messages, and returns their ids in order. */
async function holds(person, count) {
  const deadline = performance.now() + WAIT_MS;
  while (performance.now() < deadline) {
    const { events } = JSON.parse(await quietly(person, "log", "--json"));
    if (events.length === count) return events.map((event) => event.id).join();
    await sleep(POLL_MS);
  }
  throw new Error(`${person} never came to hold ${count} messages`);
}

const everyone = ["alice", "bob", "carol"];

narrate("Three people each start a daemon. There is no server.");
await Promise.all(everyone.map(start));

narrate("Alice founds a network, and makes a link for two.");
await run("alice", "create", "picnic", "--user", "alice");
await run("alice", "send", "Saturday, by the lake?");
const link = await run("alice", "invite", "--uses", "2");

narrate("Bob and Carol paste the link, and answer.");
await run("bob", "join", link, "--user", "bob");
await run("carol", "join", link, "--user", "carol");
await Promise.all(everyone.map((person) => holds(person, 1)));
await run("bob", "send", "I'll bring bread.");
await Promise.all(everyone.map((person) => holds(person, 2)));

narrate("Alice goes away. The others carry on without her.");
await stop("alice");
await run("carol", "send", "Rain is forecast. Sunday instead?");
await holds("bob", 3);
await run("bob", "send", "Sunday suits me.");

narrate("Alice comes back, on another port, and catches up.");
await start("alice");
const histories = await Promise.all(everyone.map((person) => holds(person, 4)));
await run("alice", "log");
await run("alice", "members");
if (new Set(histories).size > 1) throw new Error("The three histories differ");

narrate("All three hold the same messages in the same order. Their folders are now removed.");
for (const person of everyone) await stop(person);
