/** The built daemon in a process of its own, on loopback with mDNS off, and a client of its API. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

export const BIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));

const PROBE = new URL("./probe.mjs", import.meta.url).href;
const LOG_TAIL_CHARACTERS = 2000;
const REPLY_TIMEOUT_MS = 120_000;

export class Daemon {
  #child;
  #closed;
  #logTail = "";
  #contact;
  #agent = new Agent({ keepAlive: true, noDelay: true });

  constructor(folder, { crypto, port = 0, profile, flags = [] }) {
    this.folder = folder;
    const listening = ["--listen", `/ip4/127.0.0.1/tcp/${port}`, "--api", "127.0.0.1:0", "--no-mdns"];
    this.#child = fork(BIN, ["start", "--dir", folder, "--json", "--crypto", crypto, ...listening, ...flags], {
      execArgv: ["--import", PROBE, ...(profile ? ["--cpu-prof", `--cpu-prof-dir=${profile}`] : [])],
      stdio: ["ignore", "pipe", "pipe", "ipc"],
    });
    this.#child.stderr.setEncoding("utf8").on("data", (text) => {
      this.#logTail = (this.#logTail + text).slice(-LOG_TAIL_CHARACTERS);
    });
    this.#closed = new Promise((resolve) => this.#child.once("close", (code, signal) => resolve(signal ?? code)));
  }

  /** Resolves once the API listens. */
  async started() {
    const [line] = await this.#whileRunning(once(createInterface(this.#child.stdout), "line"));
    const { addresses, networks, error } = JSON.parse(line);
    if (error) throw new Error(error.message);
    const { api, token } = JSON.parse(readFileSync(join(this.folder, "daemon.json"), "utf8"));
    this.#contact = { port: Number(new URL(api).port), headers: { authorization: `Bearer ${token}` } };
    this.port = Number(/\/tcp\/(\d+)/.exec(addresses[0])[1]);
    this.network = networks[0]?.id;
    return this;
  }

  async create() {
    this.network = (await this.#call("POST", "/v1/networks", { name: "bench", user: "founder" })).id;
    return this;
  }

  async join(link, user = "joiner") {
    this.network = (await this.#call("POST", "/v1/join", { link, user })).id;
  }

  async invite(uses = 1) {
    return (await this.post("/invites", { uses })).link;
  }

  async consoleAddress() {
    return (await this.#call("POST", "/v1/console")).url;
  }

  /** Paths start at the daemon's one network. */
  get(path = "") {
    return this.#call("GET", `/v1/networks/${this.network}${path}`);
  }

  /** `body` is an object, or the bytes of its JSON. */
  post(path, body) {
    return this.#call("POST", `/v1/networks/${this.network}${path}`, body);
  }

  /** Paths start at the mailbox that the daemon is. */
  mailbox(path = "") {
    return this.#call("GET", `/v1/mailbox${path}`);
  }

  async count() {
    return (await this.get("/events/count")).count;
  }

  /** Calls `onEvent` for each later event. Resolves with the stream once the daemon says that it is live. */
  async follow(onEvent) {
    const response = await this.#send("GET", `/v1/networks/${this.network}/stream?live=true`);
    const isLive = new Promise((resolve) => {
      let rest = "";
      response.setEncoding("utf8").on("data", (text) => {
        const blocks = (rest + text).split("\n\n");
        rest = blocks.pop();
        for (const block of blocks) {
          const name = /^event: (.*)/m.exec(block)?.[1];
          if (name === "ready") resolve();
          if (name === "event") onEvent(JSON.parse(/^data: (.*)/m.exec(block)[1]));
        }
      });
    });
    // It breaks when the daemon stops. If it breaks sooner, whoever waits for its events gives up.
    response.on("error", () => {});
    await this.#whileRunning(isLive);
    return response;
  }

  /** `{cpuMs, peakMib, wireBytes}` since the start. */
  usage() {
    return this.ask("usage", { apiPort: this.#contact.port });
  }

  /** One question at a time, of those in `probe.mjs`. */
  async ask(question, input = {}) {
    this.#child.send({ question, input }, () => {});
    return (await this.#whileRunning(once(this.#child, "message")))[0].answer;
  }

  /** Stops it cleanly, unless it has ended. */
  async stop() {
    if (this.#child.exitCode === null && this.#child.signalCode === null) await this.#call("POST", "/v1/stop", {});
    this.#agent.destroy();
    if ((await this.#closed) !== 0) throw await this.#ending();
  }

  kill() {
    this.#child.kill("SIGKILL");
    this.#agent.destroy();
    return this.#closed;
  }

  async #ending() {
    return new Error(`The daemon in ${this.folder} ended with ${await this.#closed}\n${this.#logTail}`);
  }

  #whileRunning(promise) {
    return Promise.race([promise, this.#ending().then((error) => Promise.reject(error))]);
  }

  async #call(method, path, body) {
    return readJson(await this.#send(method, path, body));
  }

  async #send(method, path, body) {
    const { port, headers } = this.#contact;
    const response = await new Promise((resolve, reject) => {
      const sent = request({ host: "127.0.0.1", port, method, path, headers, agent: this.#agent }, (reply) => {
        clearTimeout(timer);
        resolve(reply);
      });
      const timer = setTimeout(() => sent.destroy(new Error("no reply")), REPLY_TIMEOUT_MS).unref();
      sent.on("error", ({ message }) => reject(new Error(`${method} ${path}: ${message}\n${this.#logTail}`)));
      if (body) sent.setHeader("content-type", "application/json");
      sent.end(body && (Buffer.isBuffer(body) ? body : JSON.stringify(body)));
    });
    if (response.statusCode === 200) return response;
    throw new Error(`${method} ${path}: ${response.statusCode} ${(await readJson(response)).error?.message}`);
  }
}

function readJson(response) {
  const chunks = [];
  return new Promise((resolve, reject) => {
    response.on("data", (chunk) => chunks.push(chunk));
    response.on("end", resolve).on("error", reject);
  }).then(() => JSON.parse(Buffer.concat(chunks).toString()));
}
