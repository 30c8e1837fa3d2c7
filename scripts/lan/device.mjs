/** The built daemon on a host, with no flags unless a case gives some, and the built command beside it. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { buffer, json, text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

export const BIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));

const REPLY_MS = 60_000;

export class Device {
  log = "";

  constructor(name, host) {
    this.name = name;
    this.host = host;
  }

  /** A daemon's first words mean that it is ready. Namespaces share one wall clock, so a wrong one is put on in Node. */
  async start({ clockAheadMs = 0, flags = [] } = {}) {
    const wrongClock = `data:text/javascript,const { now } = Date; Date.now = () => now() + ${clockAheadMs};`;
    this.daemon = this.#launch([...(clockAheadMs ? ["--import", wrongClock] : []), BIN, "start", ...flags]);
    this.daemon.stderr.on("data", (chunk) => {
      this.log += chunk;
    });
    await Promise.race([once(this.daemon.stdout, "data"), once(this.daemon, "exit")]);
    if (this.daemon.exitCode !== null) throw new Error(`${this.name}'s daemon did not start: ${this.log}`);
  }

  async kill() {
    this.daemon.kill("SIGKILL");
    await once(this.daemon, "exit");
  }

  /** Runs the command, and returns all that it printed. */
  async run(args, expectedCode = 0) {
    const child = this.#launch([BIN, ...args]);
    const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
    if (code !== expectedCode) throw new Error(`${this.name}'s ${args[0]} exited with ${code}:\n${stdout}${stderr}`);
    return stdout + stderr;
  }

  async call(method, path, body) {
    return json(await this.#request(method, path, body && JSON.stringify(body)));
  }

  status() {
    return this.call("GET", "/status");
  }

  /** Its only one. */
  async network() {
    return (await this.status()).networks[0];
  }

  async port() {
    return Number((await this.status()).addresses[0].split("/")[4]);
  }

  /** Founds the network, and returns a link for everybody. */
  async found() {
    await this.call("POST", "/networks", { name: "team", user: this.name });
    return (await this.call("POST", "/networks/team/invites", { uses: 10 })).link;
  }

  knock(link) {
    return this.call("POST", "/join", { link, user: this.name });
  }

  send(count = 1) {
    const events = Array(count).fill({ type: "message", data: { text: `from ${this.name}` } });
    return this.call("POST", "/networks/team/events", { events });
  }

  async count() {
    return (await this.call("GET", "/networks/team/events/count")).count;
  }

  /** Returns the file's id. */
  async sendFile(bytes) {
    return (await json(await this.#request("POST", "/networks/team/files?name=file.bin", bytes))).id;
  }

  async readFile(id) {
    return buffer(await this.#request("GET", `/networks/team/files/${id}`));
  }

  /** Returns a list that fills with the data of the ephemeral events that arrive from now on. */
  async overhear() {
    const heard = [];
    const lines = createInterface(await this.#request("GET", "/networks/team/stream?live=true"));
    let name;
    lines.on("line", (line) => {
      if (line.startsWith("event: ")) name = line.slice("event: ".length);
      if (line.startsWith("data: ") && name === "ephemeral") heard.push(JSON.parse(line.slice("data: ".length)).data);
    });
    // The stream breaks when the daemon stops.
    lines.on("error", () => {});
    return heard;
  }

  async #request(method, path, body) {
    const { api, token } = JSON.parse(readFileSync(join(this.host.folder, "daemon.json"), "utf8"));
    const headers = { host: new URL(api).host, authorization: `Bearer ${token}` };
    const options = { method, path: `/v1${path}`, headers, signal: AbortSignal.timeout(REPLY_MS) };
    const sent = request({ ...options, socketPath: this.host.apiSocket, agent: false });
    const [response] = await once(sent.on("error", () => {}).end(body), "response");
    if (response.statusCode === 200) return response;
    throw new Error(`${this.name}: ${method} ${path}: ${(await json(response)).error.message}`);
  }

  #launch(args) {
    const env = { ...process.env, SEALSYNC_DIR: this.host.folder };
    return this.host.spawn(process.execPath, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  }
}
