/** Drives the built command and real daemons from outside, on loopback with mDNS off. */
import { spawn } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect, vi } from "vitest";

export const BIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));
export const TCP = "/ip4/127.0.0.1/tcp/0";
export const WEBSOCKETS = "/ip4/127.0.0.1/tcp/0/ws";
export const START = ["start", "--listen", TCP, "--no-mdns"];
export const scratch = mkdtempSync(join(tmpdir(), "sealsync-test-"));

const children = new Set();
afterAll(async () => {
  for (const running of children) running.child.kill("SIGKILL");
  await Promise.all([...children].map((running) => running.exited));
  rmSync(scratch, { recursive: true, force: true });
});

/** Retries `check` until it stops throwing. */
export const until = (check) => vi.waitFor(check, { timeout: 40_000, interval: 50 });

/**
 * Starts a command. `stdout` and `stderr` grow as it runs, and `exited` gives them with the exit code.
 * `through` is a command that runs it in turn, such as `nsenter`. With `input: null`, standard input stays open.
 */
export function launch(args, { input = "", env = {}, node = [], script = BIN, through = [] } = {}) {
  const defaults = { SEALSYNC_DIR: join(scratch, "default"), npm_lifecycle_event: undefined };
  const [program, ...words] = [...through, process.execPath, ...node, script, ...args];
  const child = spawn(program, words, { env: { ...process.env, ...defaults, ...env } });
  const running = { child, stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      running[name] += text;
    });
  }
  child.stdin.on("error", () => {});
  if (input !== null) child.stdin.end(input);
  children.add(running);
  running.exited = new Promise((resolve) => {
    child.on("close", (code) => {
      children.delete(running);
      resolve({ code, stdout: running.stdout, stderr: running.stderr });
    });
  });
  return running;
}

export const sealsync = (args, options) => launch(args, options).exited;

let devices = 0;

/** A data folder, and the daemon in it while that runs. */
export class Device {
  constructor(name) {
    this.name = name;
    this.folder = join(scratch, `device-${++devices}`);
    /** All that its daemons have printed. */
    this.output = "";
  }

  async start({ listen = TCP, flags = [], ...options } = {}) {
    const daemon = launch(["--dir", this.folder, "start", "--listen", listen, "--no-mdns", ...flags], options);
    this.daemon = daemon;
    await until(() => expect(daemon.stdout !== "" || daemon.child.exitCode !== null).toBe(true));
    expect(daemon.child.exitCode, daemon.stderr).toBeNull();
    return this;
  }

  async stop(signal = "SIGTERM") {
    this.daemon.child.kill(signal);
    const { code, stdout, stderr } = await this.daemon.exited;
    this.output += stdout + stderr;
    return code;
  }

  get contact() {
    return JSON.parse(readFileSync(join(this.folder, "daemon.json"), "utf8"));
  }

  /** Every file of the folder, byte for byte. */
  get contents() {
    return readdirSync(this.folder).map((name) => [name, readFileSync(join(this.folder, name), "hex")]);
  }

  fetch(path, { headers, ...init } = {}) {
    const { api, token } = this.contact;
    return fetch(api + path, { ...init, headers: { authorization: `Bearer ${token}`, ...headers } });
  }

  /** The reply to a request that must succeed. */
  async call(method, path, body) {
    const response = await this.fetch(path, { method, body: body && JSON.stringify(body) });
    const reply = await response.json();
    expect(response.status, JSON.stringify(reply)).toBe(200);
    return reply;
  }

  try(args, options) {
    return sealsync(["--dir", this.folder, ...args], options);
  }

  /** The standard output of a command that must succeed. */
  async run(...args) {
    const { code, stdout, stderr } = await this.try(args);
    expect(code, stderr).toBe(0);
    return stdout;
  }

  /** Founds a network and returns its path. */
  async create(name, policy) {
    return `/v1/networks/${(await this.call("POST", "/v1/networks", { name, user: this.name, policy })).id}`;
  }

  async invite(network, options = {}) {
    return (await this.call("POST", `${network}/invites`, options)).link;
  }

  async join(link) {
    const { id } = await this.call("POST", "/v1/join", { link, user: this.name });
    await this.reaches(`/v1/networks/${id}`, "ready");
  }

  reaches(network, state) {
    return until(async () => expect(await this.call("GET", network)).toMatchObject({ state }));
  }

  send(network, texts, extra = {}) {
    const events = texts.map((text) => ({ type: "message", data: { text }, ...extra }));
    return this.call("POST", `${network}/events`, { events });
  }

  async texts(network) {
    return (await this.call("GET", `${network}/events?limit=1000`)).events.map((event) => event.data.text);
  }

  sees(network, texts) {
    return until(async () => expect(await this.texts(network)).toEqual(texts));
  }

  async address() {
    return (await this.call("GET", "/v1/status")).addresses[0];
  }
}

export const started = (...names) => Promise.all(names.map((name) => new Device(name).start()));
export const numbered = (count) => Array.from({ length: count }, (_, index) => `message ${index + 1}`);
