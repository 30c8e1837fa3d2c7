/**
 * `node scripts/kill-soak.mjs [--kills N] [--seed N]`: two built daemons on loopback, one of which gets `kill -9` at a
 * random moment of writing, syncing or joining. Fails if an acknowledged event is lost or a start needs help.
 */
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const BIN = fileURLToPath(new URL("../dist/src/cli/main.js", import.meta.url));
const WAIT_MS = 90_000;
const POLL_MS = 50;
const BATCH_EVENTS = 5;
const BACKLOG_EVENTS = 300;

const options = { kills: { type: "string", default: "20" }, seed: { type: "string", default: "1" } };
const { kills, seed } = parseArgs({ options }).values;
if (!/^[1-9]\d*$/.test(kills)) {
  console.error("--kills must be a whole number, 1 or more.");
  process.exit(2);
}

let draws = 0;
/** From 0 to 1. The seed fixes the victims and delays, but not what a process has done by then. */
const chance = () => createHash("sha256").update(`${seed}/${draws++}`).digest().readUInt32BE() / 2 ** 32;

async function until(what, holds) {
  for (const deadline = Date.now() + WAIT_MS; !(await holds()); await sleep(POLL_MS)) {
    assert(Date.now() < deadline, `Gave up waiting until ${what}`);
  }
}

/** The daemon died before it had answered, so the request was not acknowledged. */
class Unanswered extends Error {}

const unlessKilled = (request) =>
  request.catch((error) => {
    if (!(error instanceof Unanswered)) throw error;
  });

class Daemon {
  listen = "/ip4/127.0.0.1/tcp/0";

  constructor(name) {
    this.name = name;
    this.folder = join(scratch, name);
  }

  /** On the same port as before, as a link that is open must still lead here. */
  async start() {
    const args = ["--dir", this.folder, "start", "--listen", this.listen, "--api", "127.0.0.1:0", "--no-mdns"];
    this.child = spawn(process.execPath, [BIN, ...args], { stdio: ["ignore", "pipe", "pipe"] });
    this.exited = once(this.child, "close");
    const errors = text(this.child.stderr);
    const isReady = await Promise.race([once(this.child.stdout, "data"), this.exited.then(() => false)]);
    if (!isReady) assert.fail(`${this.name} did not start: ${await errors}`);
    this.contact = JSON.parse(readFileSync(join(this.folder, "daemon.json"), "utf8"));
    this.listen = (await this.call("GET", "/status")).addresses[0].replace(/\/p2p\/.*/, "");
  }

  async kill() {
    this.child.kill("SIGKILL");
    assert.equal((await this.exited)[1], "SIGKILL", `${this.name} had ended by itself`);
  }

  async killWithin(delayMs) {
    await sleep(chance() * delayMs);
    await this.kill();
  }

  async call(method, path, body) {
    const { api, token } = this.contact;
    const request = { method, body: JSON.stringify(body), headers: { authorization: `Bearer ${token}` } };
    const [status, reply] = await fetch(`${api}/v1${path}`, request)
      .then(async (response) => [response.status, await response.json()])
      .catch((cause) => Promise.reject(new Unanswered(`${this.name} did not answer ${method} ${path}`, { cause })));
    assert.equal(status, 200, `${this.name}, ${method} ${path}: ${reply.error?.message}`);
    return reply;
  }

  async write(network, tag, count) {
    const events = Array.from({ length: count }, () => ({ type: "message", data: { text: "hello" }, tags: [tag] }));
    return (await this.call("POST", `${network}/events`, { events })).ids;
  }

  async ids(network, filter = {}) {
    const ids = [];
    for (let page = {}; page.next !== null; ) {
      const query = new URLSearchParams({ ...filter, limit: 1000, ...(page.next && { after: page.next }) });
      page = await this.call("GET", `${network}/events?${query}`);
      ids.push(...page.events.map(({ id }) => id));
    }
    return ids;
  }

  async found(name) {
    const network = `/networks/${(await this.call("POST", "/networks", { name, user: this.name })).id}`;
    return { network, link: (await this.call("POST", `${network}/invites`, {})).link };
  }

  join(link) {
    return this.call("POST", "/join", { link, user: this.name });
  }

  isReadyIn(network) {
    return until(`${this.name} has joined`, async () => (await this.call("GET", network)).state === "ready");
  }
}

function assertHolds(daemon, held, ids) {
  const have = new Set(held);
  assert.equal(ids.filter((id) => !have.has(id)).length, 0, `${daemon.name} has lost acknowledged events`);
}

function inStep(network) {
  return until("both hold the same", async () => {
    const [a, b] = await Promise.all(daemons.map((daemon) => daemon.call("GET", `${network}/events/count`)));
    return a.count === b.count;
  });
}

/** The other daemon cannot cover for a loss: it is stopped while the victim starts and is checked. */
async function whileWriting(victim, other, tag) {
  const ids = await victim.write(team, tag, BATCH_EVENTS);
  const writer = async () => {
    for (;;) ids.push(...(await victim.write(team, tag, BATCH_EVENTS)));
  };
  await Promise.all([victim.killWithin(150), unlessKilled(writer()), unlessKilled(writer())]);
  other.child.kill("SIGSTOP");
  await victim.start();
  const held = await victim.ids(team, { tag });
  other.child.kill("SIGCONT");
  assertHolds(victim, held, ids);
  assert.equal(held.length % BATCH_EVENTS, 0, `${victim.name} holds part of a write`);
  acknowledged.push(...ids);
  return `${ids.length} acknowledged, ${held.length} held`;
}

async function whileSyncing(victim, other, tag) {
  acknowledged.push(...(await other.write(team, tag, 1)));
  await inStep(team);
  acknowledged.push(...(await other.write(team, tag, BACKLOG_EVENTS)));
  await victim.killWithin(150);
  await victim.start();
  await inStep(team);
  return "caught up";
}

/** The link has one use, so the join can only end well if no step of it was counted twice. */
async function whileJoining(victim, other, tag) {
  const [admitter, joiner] = chance() < 0.5 ? [victim, other] : [other, victim];
  const { network, link } = await admitter.found(tag);
  const [wasAcknowledged] = await Promise.all([unlessKilled(joiner.join(link)), victim.killWithin(600)]);
  await victim.start();
  if (!wasAcknowledged) await joiner.join(link);
  await joiner.isReadyIn(network);
  await joiner.write(network, tag, 1);
  await inStep(network);
  assert.equal((await admitter.call("GET", `${network}/members`)).members.length, 2);
  for (const daemon of daemons) await daemon.call("DELETE", `${network}?now=true`);
  return `as the ${victim === joiner ? "joiner" : "admitter"}`;
}

const scratch = mkdtempSync(join(tmpdir(), "sealsync-soak-"));
const daemons = [new Daemon("alice"), new Daemon("bob")];
const [alice, bob] = daemons;
const acknowledged = [];

process.on("exit", (code) => {
  for (const { child } of daemons) child?.kill("SIGKILL");
  if (code === 1) console.error(`The data folders are kept in ${scratch}`);
  else rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

await Promise.all(daemons.map((daemon) => daemon.start()));
const { network: team, link } = await alice.found("team");
await bob.join(link);
await bob.isReadyIn(team);

const MOMENTS = Object.entries({ writing: whileWriting, syncing: whileSyncing, joining: whileJoining });
for (let kill = 1; kill <= Number(kills); kill++) {
  const [moment, run] = MOMENTS[(kill - 1) % MOMENTS.length];
  const [victim, other] = chance() < 0.5 ? [alice, bob] : [bob, alice];
  console.log(`${kill}: killed ${victim.name} while ${moment}: ${await run(victim, other, `kill-${kill}`)}`);
}

await inStep(team);
const held = await Promise.all(daemons.map((daemon) => daemon.ids(team)));
assert.deepEqual(held[0], held[1]);
for (const daemon of daemons) {
  assertHolds(daemon, held[0], acknowledged);
  assert.deepEqual((await daemon.call("GET", team)).warnings, []);
  await daemon.kill();
  assert.deepEqual(JSON.parse(execFileSync(process.execPath, [BIN, "--dir", daemon.folder, "--json", "repair"])), {
    faults: [],
  });
}
console.log(`${kills} kills: all ${acknowledged.length} acknowledged events are on both daemons.`);
