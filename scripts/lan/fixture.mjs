/** Hosts, switches, routers and firewalls, made of network namespaces, bridges and nftables. Only for use inside `sandbox.mjs`. */
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const PORTER = fileURLToPath(new URL("porter.mjs", import.meta.url));

let linksMade = 0;

/** Runs a command whose words hold no spaces, or else are given apart. */
async function system(words, ...more) {
  const [command, ...args] = [...words.split(" "), ...more];
  return (await promisify(execFile)(command, args)).stdout;
}

/** A bridge with no address of its own, so that any number of them can carry the same subnet. */
export class Switch {
  name = `sw${++linksMade}`;
  /** Each host's port. */
  #ports = new Map();

  static async create() {
    const created = new Switch();
    await system(`ip link add name ${created.name} up type bridge`);
    return created;
  }

  async plug(host, device, ...cidrs) {
    const port = `${this.name}p${++linksMade}`;
    this.#ports.set(host, port);
    await system(`ip link add name ${port} master ${this.name} up type veth peer name ${device} netns ${host.pid}`);
    for (const cidr of cidrs) await host.ip(`address add ${cidr} dev ${device}${cidr.includes(":") ? " nodad" : ""}`);
    await host.ip(`link set ${device} up`);
  }

  /** Silently drops the frames that match any of `matches`, in nftables' words. Returns the undoing. */
  async drop(...matches) {
    const table = `bridge rule${++linksMade}`;
    const rules = matches.map((match) => `iifname "${this.name}p*" ${match} drop;`);
    await system("nft", `table ${table} { chain frames { type filter hook forward priority 0; ${rules.join(" ")} }; }`);
    return () => system(`nft delete table ${table}`);
  }

  /** Cuts `hosts` off from the rest. */
  split(hosts) {
    const side = `{ ${hosts.map((host) => this.#ports.get(host)).join(", ")} }`;
    return this.drop(`iifname ${side} oifname != ${side}`, `iifname != ${side} oifname ${side}`);
  }

  lose(percent) {
    return this.drop(`numgen random mod 100 < ${percent}`);
  }

  blockMulticast() {
    return this.drop("udp dport 5353");
  }
}

/** A machine with nothing but loopback, until it is plugged in. */
export class Host {
  #children = new Set();

  static async create(scratch) {
    const host = new Host();
    const home = mkdtempSync(join(scratch, "host-"));
    host.folder = join(home, "sealsync");
    host.apiSocket = join(home, "api");
    const args = ["--net", process.execPath, PORTER, host.apiSocket, join(host.folder, "daemon.json")];
    const porter = host.#keep(spawn("unshare", args, { stdio: ["ignore", "pipe", "inherit"] }));
    await Promise.race([once(porter.stdout, "data"), once(porter, "exit")]);
    if (porter.exitCode !== null) throw new Error("A network namespace could not be made");
    host.pid = porter.pid;
    await host.ip("link set lo up");
    return host;
  }

  ip(words) {
    return system(`${this.#enter} ip ${words}`);
  }

  /** Has its own firewall drop the incoming packets that match. Returns the undoing. */
  async firewall(match) {
    const table = `inet rule${++linksMade}`;
    await system(
      `${this.#enter} nft`,
      `table ${table} { chain packets { type filter hook input priority 0; ${match} drop; }; }`,
    );
    return () => system(`${this.#enter} nft delete table ${table}`);
  }

  forward() {
    return system(`${this.#enter} sh -c`, "echo 1 > /proc/sys/net/ipv4/ip_forward");
  }

  /** Makes it a home router: those on other interfaces can call out through `uplink`, and nothing can call in. */
  async masquerade(uplink) {
    await this.forward();
    const outward = `chain outward { type nat hook postrouting priority 100; oifname ${uplink} masquerade random; }`;
    const inward = `chain inward { type filter hook prerouting priority 0; iifname ${uplink} ct state new drop; }`;
    await system(`${this.#enter} nft`, `table ip router { ${outward}; ${inward}; }`);
  }

  /** Puts its data folder, which must not exist yet, on a disk of that size. */
  async limitDisk(size) {
    mkdirSync(this.folder);
    await system(`mount -t tmpfs -o size=${size},mode=700 tmpfs`, this.folder);
  }

  /** Its own ports of the open TCP connections to other machines, each with the far one. */
  async connections() {
    const lines = (await system(`${this.#enter} ss --no-header --tcp --numeric state established`)).trim().split("\n");
    return lines
      .map((line) => line.split(/\s+/).slice(-2))
      .filter(([near]) => near && !/^(127\.|\[::1\])/.test(near))
      .map((ends) => ends.map((end) => Number(end.split(":").at(-1))));
  }

  spawn(command, args, options) {
    const [nsenter, ...flags] = this.#enter.split(" ");
    return this.#keep(spawn(nsenter, [...flags, command, ...args], options));
  }

  /** The namespace and its links end with its last process. */
  destroy() {
    for (const child of this.#children) child.kill("SIGKILL");
  }

  get #enter() {
    return `nsenter --target ${this.pid} --net`;
  }

  #keep(child) {
    this.#children.add(child);
    return child.once("exit", () => this.#children.delete(child));
  }
}
