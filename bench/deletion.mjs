/**
 * What deletion costs: `npm run build && node bench/deletion.mjs [one] [month] [--events N]`. Two production cores run on
 * simulated links, so the counts and sizes are the same on any machine. Exits with 1 if a target is missed.
 */
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { World } from "sealsync/sim";

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** It divides the most that one key covers, so the deleted event's key is full. */
const EVENTS_PER_CALL = 512;
const EVENTS_LEAST = 8192;

const DAYS = 30;
const MESSAGES_PER_HOUR = 60;

/** Long enough for a handshake, an exchange and a sweep. */
const AWAKE_MS = 12_000;

const REKEY = { marker: 255, headBytes: 17, entryBytes: 64 };

function report(what, figure, most) {
  console.log(`${what}: ${figure.toLocaleString("en")} (target: at most ${most.toLocaleString("en")})`);
  if (figure > most) process.exitCode = 1;
}

function timed(what, work) {
  const startedAt = performance.now();
  work();
  console.log(`${what}: ${(performance.now() - startedAt).toFixed(0)} ms`);
}

function pair(world) {
  const [alice, bob] = [world.add("alice"), world.add("bob")];
  const { id } = alice.core.create({ name: "team", user: "alice" });
  const peerOf = (device) => device.core.network(id);
  bob.core.join({ link: peerOf(alice).invites.create().link, user: "bob" });
  world.settle();
  return { alice, bob, peerOf };
}

function write(peer, count, extra = {}) {
  const message = { type: "message", data: { text: "x".repeat(200) }, ...extra };
  return peer.events.write({ events: Array.from({ length: count }, () => message) }).ids;
}

/** Bob sleeps through the delete and the rekey. That is the worst case: he fetches the rekey and does not make his own. */
function one(world, events) {
  const { alice, bob, peerOf } = pair(world);
  let target;
  for (let written = 0; written < events; written += EVENTS_PER_CALL) {
    const [first] = write(peerOf(alice), Math.min(EVENTS_PER_CALL, events - written));
    if (written <= events / 2 - EVENTS_PER_CALL) target = first;
    world.run(100);
  }
  world.settle();
  assert.equal(peerOf(bob).events.count().count, events);

  let [rekeyed, sent] = [0, 0];
  world.events.on("encrypt", (device, _key, nonce, plaintext, associated) => {
    const isBlob = associated.length === 32 && nonce.every((byte) => byte === 0);
    if (device !== "alice" || !isBlob || plaintext[0] !== REKEY.marker) return;
    rekeyed += (plaintext.length - REKEY.headBytes) / REKEY.entryBytes;
  });
  world.events.on("frame", ({ from, bytes }) => {
    if (from === "alice") sent += bytes.length;
  });
  bob.sleep();
  timed("the delete", () => peerOf(alice).events.delete(target));
  timed("the sweeps that follow it, with the rekey", () => world.run(AWAKE_MS));
  bob.wake();
  world.settle();
  world.jump(DAY_MS);
  world.settle();
  for (const peer of [alice, bob].map(peerOf)) {
    assert.deepEqual([peer.events.count().count, peer.status().purge.keys], [events - 1, 0]);
  }
  assert(rekeyed > 0, "No rekey was seen");
  report(`one delete among ${events.toLocaleString("en")} events, events rekeyed`, rekeyed, 4096);
  report("bytes sent to a neighbour, from the delete until both have purged", sent, 400_000);
}

/** The two take turns, an hour each. A day's size is the largest that either database had after any of its hours. */
function month(world) {
  const { alice, bob, peerOf } = pair(world);
  const sizes = Array.from({ length: DAYS }, () => 0);
  for (let hour = 0; hour < 24 * DAYS; hour++) {
    const [writer, reader] = hour % 2 === 0 ? [alice, bob] : [bob, alice];
    write(peerOf(writer), MESSAGES_PER_HOUR, { ttl_ms: HOUR_MS });
    world.run(AWAKE_MS);
    assert.equal(peerOf(reader).events.count().count, MESSAGES_PER_HOUR);
    const day = Math.floor(hour / 24);
    sizes[day] = Math.max(sizes[day], sizeOf(alice), sizeOf(bob));
    world.jump(HOUR_MS - AWAKE_MS);
  }
  const largest = Math.max(...sizes.slice(2));
  console.log(`database on day 3: ${sizes[2] / 1024} KiB, on day ${DAYS}: ${sizes.at(-1) / 1024} KiB`);
  report(`${DAYS} days of expiring messages, largest size over that of day 3`, largest / sizes[2], 1.5);
}

const sizeOf = ({ database }) =>
  database.prepare("SELECT page_count * page_size AS bytes FROM pragma_page_count, pragma_page_size").get().bytes;

function readArguments() {
  try {
    const options = { events: { type: "string", default: "1000000" } };
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    return { events: Number(values.events), chosen: positionals.length > 0 ? positionals : ["one", "month"] };
  } catch {
    return {};
  }
}

const benchmarks = new Map(Object.entries({ one, month }));
const { events, chosen } = readArguments();
if (Number.isInteger(events) && events >= EVENTS_LEAST && chosen.every((name) => benchmarks.has(name))) {
  for (const name of chosen) {
    const world = new World();
    benchmarks.get(name)(world, events);
    world.close();
  }
} else {
  console.error(`Usage: node bench/deletion.mjs [one] [month] [--events N], where N is at least ${EVENTS_LEAST}`);
  process.exitCode = 2;
}
