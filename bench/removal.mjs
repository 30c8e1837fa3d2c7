/**
 * What a removal costs a device that carries much: `npm run build && node bench/removal.mjs [--records N]`. Two real
 * daemons run on loopback. They carry the same unreadable records, which are put straight into their databases.
 * Exits with 1 if a target is missed.
 */
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { loadCrypto } from "../dist/src/crypto/backend.js";
import { EVENTS_PER_KEY_MAX } from "../dist/src/limits.js";
import { openDatabase } from "../dist/src/store/sqlite.js";
import { Store } from "../dist/src/store/store.js";
import { decodeRecord, encodeHeader } from "../dist/src/wire/record.js";
import { Daemon } from "./rig/daemon.mjs";
import { atMost, counted, figure, formatTable } from "./rig/rows.mjs";
import { now, timed, until } from "./rig/timing.mjs";

/** What follows the header in the record of a short message. */
const BODY_BYTES = 500;
const PING_MS = 5;
const TARGET_MS = 1000;

const records = Number(parseArgs({ options: { records: { type: "string", default: "1000000" } } }).values.records);
const root = mkdtempSync(join(tmpdir(), "sealsync-bench-"));
const running = new Set();

async function start(name, port) {
  const daemon = new Daemon(join(root, name), { crypto: "sodium-native", port });
  running.add(daemon);
  return daemon.started();
}

async function stop(daemon) {
  running.delete(daemon);
  await daemon.stop();
}

function fill(folders) {
  const crypto = loadCrypto();
  const databases = folders.map((folder) => openDatabase(join(folder, "sealsync.db")));
  const stores = databases.map((database) => new Store(database).networks()[0]);
  for (let left = records; left > 0; left -= EVENTS_PER_KEY_MAX) {
    const hint = randomBytes(16).toString("hex");
    const header = encodeHeader({ lane: "content", dropAt: 0, hint });
    const made = () => decodeRecord(crypto, Buffer.concat([header, randomBytes(BODY_BYTES)]));
    const batch = Array.from({ length: Math.min(left, EVENTS_PER_KEY_MAX) }, made);
    const wait = { awaits: `key:${hint}`, author: null, removes: 0 };
    for (const store of stores) {
      store.transaction(() => {
        for (const record of batch) store.parked.add(store.records.add(record, 0), record.bytes.length, wait);
      });
    }
  }
  for (const database of databases) database.close();
}

const membersOf = async (daemon) => (await daemon.get("/members")).members.length;
const isLevel = async (daemon) => (await daemon.get()).neighbours.some(({ in_sync }) => in_sync);

/** The longest that a daemon takes over a small request, until `isOver` says so. */
async function longestStall(daemon, isOver) {
  let longest = 0;
  while (!isOver()) {
    longest = Math.max(longest, await timed(() => daemon.get("/members")));
    await sleep(PING_MS);
  }
  return longest;
}

async function removal(remover, neighbour, user, which) {
  await until("the two to be level", async () => (await isLevel(remover)) && isLevel(neighbour));
  const [members, { storage }] = [await membersOf(neighbour), await neighbour.get()];
  let isOver = false;
  const stalls = [remover, neighbour].map((daemon) => longestStall(daemon, () => isOver));
  const startedAt = now();
  const removed = remover.post("/changes", { changes: [{ do: "remove", user }] });
  await until("the removal", async () => (await membersOf(neighbour)) < members, { pollMs: PING_MS });
  const reachedMs = now() - startedAt;
  await removed;
  let bytes;
  await until("the list", async () => {
    const before = (await neighbour.get()).storage.bytes;
    await sleep(1000);
    bytes = (await neighbour.get()).storage.bytes;
    return bytes === before && isLevel(remover);
  });
  isOver = true;
  const [ownStall, otherStall] = await Promise.all(stalls);
  return [
    atMost(`${which} removal reaches a neighbour`, reachedMs, "ms", TARGET_MS),
    atMost("  the remover's longest stall", ownStall, "ms", TARGET_MS),
    atMost("  the neighbour's longest stall", otherStall, "ms", TARGET_MS),
    figure("  stored for each carried record", (bytes - storage.bytes) / records, "bytes"),
  ];
}

try {
  const alice = await (await start("alice")).create();
  const link = await alice.invite(3);
  const joiners = [];
  for (const name of ["bob", "carol", "dave"]) {
    const joiner = await start(name);
    await joiner.join(link, name);
    await until(`${name} to join`, async () => (await joiner.get()).state === "ready");
    joiners.push(joiner);
  }
  const [bob] = joiners;
  await until("all to be known", async () => (await membersOf(bob)) === 4 && isLevel(bob));
  for (const daemon of [alice, ...joiners]) await stop(daemon);
  fill([alice.folder, bob.folder]);

  const [remover, neighbour] = await Promise.all([start("alice", alice.port), start("bob", bob.port)]);
  const first = await removal(remover, neighbour, "carol", "the first");
  const rows = [...first, ...(await removal(remover, neighbour, "dave", "a second"))];
  console.log(`A removal among ${counted(records)} carried records\n${formatTable(rows)}`);
  if (rows.some(({ verdict }) => verdict === "missed")) process.exitCode = 1;
} finally {
  await Promise.all([...running].map((daemon) => daemon.kill()));
  rmSync(root, { recursive: true, force: true });
}
