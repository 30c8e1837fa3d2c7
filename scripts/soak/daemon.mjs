/** One real daemon on loopback, for the soak. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const BIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));
const REPLY_MS = 60_000;

export class Daemon {
  #folder;
  #listen = "/ip4/127.0.0.1/tcp/0";
  #child;
  #contact;
  /** Its lines of log at the level `error`. */
  errors = [];

  constructor(name, scratch) {
    this.name = name;
    this.#folder = join(scratch, name);
  }

  /** Comes back on the port that it had, as a daemon with default flags does. */
  async start() {
    const flags = ["--dir", this.#folder, "--listen", this.#listen, "--no-mdns", "--log-level", "error", "--json"];
    this.#child = spawn(process.execPath, [BIN, "start", ...flags], { stdio: ["ignore", "pipe", "pipe"] });
    this.#child.stderr.setEncoding("utf8").on("data", (text) => this.errors.push(...text.trim().split("\n")));
    await Promise.race([once(this.#child.stdout, "data"), once(this.#child, "close")]);
    if (this.#child.exitCode !== null) throw new Error(`${this.name} did not start`);
    this.#contact = JSON.parse(readFileSync(join(this.#folder, "daemon.json"), "utf8"));
    [this.#listen] = (await this.call("GET", "/v1/status")).addresses[0].split("/p2p/");
  }

  async stop(signal) {
    if (this.kill(signal)) await once(this.#child, "close");
  }

  /** Returns whether there was a process to end. */
  kill(signal) {
    return this.#child?.kill(signal) ?? false;
  }

  async fetch(path, init = {}) {
    const headers = { authorization: `Bearer ${this.#contact.token}` };
    const response = await fetch(this.#contact.api + path, { signal: AbortSignal.timeout(REPLY_MS), ...init, headers });
    if (!response.ok) throw new Error(`${this.name} refused ${path}: ${await response.text()}`);
    return response;
  }

  async call(method, path, body) {
    return (await this.fetch(path, { method, body: body && JSON.stringify(body) })).json();
  }

  /** Those that have no labels, by name. */
  async metrics() {
    const text = await (await this.fetch("/metrics")).text();
    return Object.fromEntries([...text.matchAll(/^(\w+) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]));
  }
}
