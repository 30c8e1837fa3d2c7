/**
 * Runs a script again in network and process namespaces of its own. It then cannot reach or change the machine's own
 * interfaces, and all that it made ends with it.
 */
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const SCRATCH = "SEALSYNC_LAN_SCRATCH";
const UNSHARE = [
  ...(process.getuid?.() === 0 ? [] : ["--user", "--map-root-user"]),
  ...["--net", "--pid", "--fork", "--kill-child", "--mount-proc"],
];
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };

const NEEDS = {
  "network namespaces cannot be made here (they need root, or user namespaces)": "true",
  "iproute2 or nsenter is not installed": "command -v ip && command -v ss && command -v nsenter",
  "nftables is not installed": "command -v nft",
  "the kernel has no bridges or veth": "ip link add name br0 type bridge && ip link add type veth",
  "the kernel has no nftables for bridges": "nft add table bridge trial",
  "the kernel has no NAT for nftables":
    "nft 'table ip trial { chain out { type nat hook postrouting priority 100; masquerade; }; }'",
};

/** Why there can be no sandbox here, if so. */
export function obstacle() {
  if (process.platform !== "linux") return "network namespaces need Linux";
  const fails = (script) => spawnSync("unshare", [...UNSHARE, "sh", "-c", script], { env }).status !== 0;
  return Object.keys(NEEDS).find((reason) => fails(NEEDS[reason]));
}

/** A folder for this run's files, or nothing if we are not inside. A variable alone is not taken as proof. */
export function scratchInside() {
  if (!process.env[SCRATCH] || process.pid !== 1) return undefined;
  const linksUp = JSON.parse(execFileSync("ip", ["-json", "link", "show", "up"], { encoding: "utf8" }));
  if (linksUp.some(({ ifname }) => ifname)) throw new Error("This network namespace is not a new one");
  return process.env[SCRATCH];
}

/** Returns the exit code. */
export async function rerunInside() {
  const scratch = mkdtempSync(join(tmpdir(), "sealsync-lan-"));
  const inside = spawn("unshare", [...UNSHARE, ...process.argv], {
    env: { ...env, [SCRATCH]: scratch },
    stdio: "inherit",
  });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => inside.kill("SIGKILL"));
  const [code] = await once(inside, "exit");
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  return code ?? 1;
}
