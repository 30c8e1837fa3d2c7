/** A file crosses between two real daemons, against a bare libp2p stream. docs/files.md gives the method. */
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { request } from "node:http";
import { availableParallelism, cpus, loadavg } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { FETCH_AHEAD_BYTES_DEFAULT } from "../dist/src/limits.js";
import { Rig } from "./rig/rig.mjs";
import { atLeast, atMost, figure, formatTable } from "./rig/rows.mjs";
import { median, timed, until } from "./rig/timing.mjs";

const MIB = 2 ** 20;
const USAGE = `Usage: node bench/files.mjs [--bytes N] [--rounds N] [--crypto NAME] [--profile DIR]

After "npm run build". N bytes (1 GiB) must be more than is fetched ahead. Exits with 1 if a target is missed.`;

/** The file repeats this. Its length shares no factor with a chunk's, so a chunk in the wrong place would show. */
const PATTERN = randomBytes(MIB + 1);

function readOptions() {
  const text = (fallback) => ({ type: "string", default: fallback });
  const options = { bytes: text(`${1024 * MIB}`), rounds: text("3"), crypto: text("sodium-native"), profile: text() };
  try {
    const { bytes, rounds, ...rest } = parseArgs({ options }).values;
    assert(/^\d+$/.test(bytes) && Number(bytes) > FETCH_AHEAD_BYTES_DEFAULT && /^[1-9]\d*$/.test(rounds));
    return { bytes: Number(bytes), rounds: Number(rounds), ...rest };
  } catch {
    console.error(USAGE);
    process.exit(2);
  }
}

async function bareStream(bytes) {
  const script = new URL("./rig/bare-stream.mjs", import.meta.url);
  const reply = async (child) => {
    const [message] = await Promise.race([once(child, "message"), once(child, "exit")]);
    return message?.constructor === Object ? message : assert.fail("An end of the bare stream has failed");
  };
  const sender = fork(script, [bytes]);
  const receiver = fork(script, [bytes, (await reply(sender)).address]);
  const [sent, received] = await Promise.all([sender, receiver].map(reply));
  for (const child of [sender, receiver]) child.disconnect();
  return { ms: received.ms, senderCpuMs: sent.cpuMs, receiverCpuMs: received.cpuMs };
}

/** Sends `body` as it is, and returns the reply as a stream. */
async function transfer({ folder, network }, method, path, body = []) {
  const { api, token } = JSON.parse(readFileSync(join(folder, "daemon.json"), "utf8"));
  const headers = { authorization: `Bearer ${token}` };
  const sent = request(`${api}/v1/networks/${network}${path}`, { method, headers, agent: false });
  const [[response]] = await Promise.all([once(sent, "response"), pipeline(body, sent)]);
  if (response.statusCode !== 200) assert.fail(`${method} ${path}: ${await response.toArray()}`);
  return response;
}

function* contents(bytes) {
  for (let left = bytes; left > 0; left -= PATTERN.length) yield PATTERN.subarray(0, left);
}

async function download(daemon, id, bytes) {
  let position = 0;
  for await (const piece of await transfer(daemon, "GET", `/files/${id}`)) {
    for (let done = 0; done < piece.length; ) {
      const expected = PATTERN.subarray((position + done) % PATTERN.length).subarray(0, piece.length - done);
      assert(expected.equals(piece.subarray(done, done + expected.length)), "The file has changed on its way");
      done += expected.length;
    }
    position += piece.length;
  }
  assert.equal(position, bytes);
}

async function fetchToDisk(daemon, id) {
  await daemon.post(`/files/${id}/fetch`, {});
  await until("the file", async () => (await daemon.get(`/files/${id}/status`)).state === "here", { pollMs: 50 });
}

/** Has a new device get the file, and erases it afterwards, so that the sender stays the only holder. */
async function crossing(rig, sender, name, get) {
  const receiver = await rig.start(name);
  await receiver.join(await sender.invite(), name);
  await until(
    "the file's event",
    async () => (await receiver.get()).state === "ready" && (await receiver.count()) === 1,
  );
  const usages = () => Promise.all([sender.usage(), receiver.usage()]);
  const before = await usages();
  const ms = await timed(() => get(receiver));
  const after = await usages();
  await receiver.stop();
  rmSync(receiver.folder, { recursive: true });
  const [senderCpuMs, receiverCpuMs] = after.map(({ cpuMs }, side) => cpuMs - before[side].cpuMs);
  return { ms, senderCpuMs, receiverCpuMs, peakMib: Math.max(...after.map(({ peakMib }) => peakMib)) };
}

async function measure(rig) {
  const { bytes, rounds } = rig.options;
  const sender = await (await rig.start("sender")).create();
  let id;
  const uploadMs = await timed(async () => {
    ({ id } = JSON.parse(await (await transfer(sender, "POST", "/files?name=bench", contents(bytes))).toArray()));
  });

  // They take turns, so that a change in the machine's load hits all alike.
  const [bare, fetched, downloaded] = [[], [], []];
  for (let round = 0; round < rounds; round++) {
    bare.push(await bareStream(bytes));
    fetched.push(await crossing(rig, sender, `fetcher-${round}`, (daemon) => fetchToDisk(daemon, id)));
    downloaded.push(await crossing(rig, sender, `reader-${round}`, (daemon) => download(daemon, id, bytes)));
  }

  const middle = (runs, field) => median(runs.map((run) => run[field]));
  const speed = (ms) => bytes / MIB / (ms / 1000);
  const rowsOf = (what, runs) => [
    figure(what, speed(middle(runs, "ms")), "MiB/s"),
    figure("  sender's CPU", middle(runs, "senderCpuMs") / (bytes / MIB), "ms/MiB"),
    figure("  receiver's CPU", middle(runs, "receiverCpuMs") / (bytes / MIB), "ms/MiB"),
  ];
  const againstBare = (runs) => middle(bare, "ms") / middle(runs, "ms");
  return [
    figure("upload, until it is on disk", speed(uploadMs), "MiB/s"),
    ...rowsOf("a bare libp2p stream", bare),
    ...rowsOf("from one daemon's disk to the other's", fetched),
    atLeast("  against the bare stream", againstBare(fetched), "times", 0.5),
    ...rowsOf("the same, and out through the API", downloaded),
    figure("  against the bare stream", againstBare(downloaded), "times"),
    atMost(
      "most memory of any daemon",
      Math.max(...[...fetched, ...downloaded].map(({ peakMib }) => peakMib)),
      "MiB",
      300,
    ),
  ];
}

const rig = new Rig(readOptions());
process.on("exit", () => rig.dispose());
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
const [load] = loadavg();
const rows = await rig.runPart("files", measure);
const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, begun at a load average of ${load.toFixed(1)}`;
console.log(`${rig.options.bytes / MIB} MiB, Node ${process.version}, ${rig.options.crypto}, ${machine}\n`);
console.log(formatTable(rows));
process.exitCode = rows.some(({ verdict }) => verdict === "missed") ? 1 : 0;
