/** Runs inside a project that has installed Sealsync, and uses the command, the console and each export. */
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { open } from "sealsync";
import { createClient, localDaemon } from "sealsync/client";
import { Simulation } from "sealsync/sim";

const LOOPBACK = "/ip4/127.0.0.1/tcp/0";
const BIN = join("node_modules", ".bin", "sealsync");
const options = { env: { ...process.env, SEALSYNC_DIR: "alice" }, shell: process.platform === "win32" };
const sealsync = (...words) => execFileSync(BIN, words, { ...options, encoding: "utf8", stdio: "pipe" }).trim();

const daemon = spawn(BIN, ["start", "--listen", `${LOOPBACK}/ws`, "--no-mdns", "--log-level", "error"], options);
process.on("exit", () => daemon.kill());
daemon.stderr.pipe(process.stderr);
const exited = once(daemon, "exit");
await Promise.race([once(daemon.stdout, "data"), exited]);

sealsync("create", "team", "--user", "alice");
const alice = createClient(localDaemon("alice"));
assert.equal((await alice.status()).crypto, "noble");

const bob = await open({ folder: "bob", listen: [LOOPBACK], mdns: false });
const network = bob.network((await bob.join({ link: sealsync("invite"), user: "bob" })).id);
await network.ready();
await network.events.write({ events: [{ type: "message", data: { text: "from the library" } }] });
for await (const { kind } of alice.network("team").events.follow()) if (kind === "event") break;
assert.match(sealsync("log"), /bob: from the library/);
await bob.close();

const address = sealsync("console", "--print");
const page = await (await fetch(address)).text();
const parts = [...page.matchAll(/(?:src|href)="([^"#]+)"/g)].map(([, path]) => new URL(path, address));
assert.match(parts.join(" "), /\.js\b/);
for (const part of parts) assert.equal((await fetch(part)).status, 200, `the console lacks ${part.pathname}`);

sealsync("stop");
assert.deepEqual(await exited, [0, null]);

const simulation = new Simulation({ peers: ["alice"] });
simulation.run(
  { create: { on: "alice", network: "team" } },
  { send: { on: "alice", text: "simulated" } },
  { expect: { on: "alice", sees: "simulated" } },
);
simulation.finish();
