/** Two real daemons on loopback: Alice, who is flooded, and Bob, who must stay in step with her. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const BIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));
const PATIENCE_MS = 40_000;
const POLL_MS = 20;

export const GROWTH_MIB_MAX = 100;

export async function until(what, condition) {
  for (const deadline = Date.now() + PATIENCE_MS; !(await condition()); await sleep(POLL_MS)) {
    if (Date.now() > deadline) throw new Error(`Waited in vain until ${what}`);
  }
}

async function startDaemon(undo) {
  const folder = mkdtempSync(join(tmpdir(), "sealsync-flood-"));
  const flags = ["--dir", folder, "start", "--listen", "/ip4/127.0.0.1/tcp/0", "--no-mdns", "--log-level", "error"];
  const child = spawn(process.execPath, [BIN, ...flags], { stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  undo.push(async () => {
    child.kill("SIGKILL");
    await exited;
    rmSync(folder, { recursive: true });
  });
  await Promise.race([once(child.stdout, "data"), exited]);
  const { api, token } = JSON.parse(readFileSync(join(folder, "daemon.json"), "utf8"));
  return {
    rssMib: () => Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024,
    async call(path, body) {
      const request = { headers: { authorization: `Bearer ${token}` }, ...(body && { method: "POST" }) };
      const response = await fetch(`${api}/v1${path}`, { ...request, body: JSON.stringify(body) });
      if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
      return response.json();
    },
  };
}

/** Pushes onto `undo` whatever must be ended afterwards, even if it fails. */
export async function setStage(undo) {
  const [alice, bob] = await Promise.all([startDaemon(undo), startDaemon(undo)]);
  const { id } = await alice.call("/networks", { name: "team", user: "alice" });
  const network = `/networks/${id}`;
  const invite = async () => (await alice.call(`${network}/invites`, {})).link;
  const count = async (daemon) => (await daemon.call(`${network}/events/count?type=message`)).count;
  const write = (daemon, type, texts) =>
    daemon.call(`${network}/events`, { events: texts.map((text) => ({ type, data: { text } })) });

  await bob.call("/join", { link: await invite(), user: "bob" });
  await until("Bob has joined", async () => (await bob.call(network)).state === "ready");
  // Enough to fill a page of records.
  await write(alice, "history", Array(200).fill("x".repeat(4000)));
  const { addresses, peer_id: host } = await alice.call("/status");
  const idleMib = alice.rssMib();

  /** Each writes a message, and both must come to hold both. Returns how long that took. */
  async function converse() {
    const startedAt = performance.now();
    const expected = (await count(alice)) + 2;
    for (const daemon of [alice, bob]) await write(daemon, "message", ["still here"]);
    for (const daemon of [alice, bob]) await until("both are in step", async () => (await count(daemon)) === expected);
    return performance.now() - startedAt;
  }

  /** Repeats a flood's step for `durationMs` at least, and until it has had its effect and Alice and Bob have talked. */
  async function withstand(flood, durationMs) {
    const ends = [];
    let [peakMib, slowestMs, steps, isOver] = [0, 0, 0, false];
    const status = () => alice.call(network);
    try {
      const { step, hasTold } = await flood({ id, host, address: addresses[0], invite, status, undo: ends });
      const deadline = Date.now() + durationMs;
      const pour = async () => {
        for (; !isOver; steps++) {
          await Promise.all([step(), sleep(1)]);
          peakMib = Math.max(peakMib, alice.rssMib());
        }
      };
      const talk = async () => {
        await until("the flood has told", hasTold);
        do {
          slowestMs = Math.max(slowestMs, await converse());
          await sleep(10 * POLL_MS);
        } while (Date.now() < deadline);
      };
      await Promise.all([pour(), talk().finally(() => (isOver = true))]);
      // Vanishing in full flow must do no harm either.
      await undoAll(ends);
      await converse();
      return { growthMib: peakMib - idleMib, slowestMs, steps };
    } finally {
      isOver = true;
      await undoAll(ends);
    }
  }
  return { idleMib, withstand };
}

export async function undoAll(undo) {
  for (const step of undo.splice(0).reverse()) await step();
}
