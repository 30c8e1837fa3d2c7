import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { scratch } from "./device.ts";

export const canRun = (...words) => spawnSync("unshare", ["--map-root-user", ...words]).status === 0;

/** A tmpfs that lasts as long as the process which holds its namespace. From outside it is reached through `/proc`. */
export async function smallDisk({ skip, onTestFinished }, mebibytes = 8) {
  skip(!canRun("--mount", "mount", "-t", "tmpfs", "tmpfs", scratch), "no mount namespace can be made here");
  const path = mkdtempSync(join(scratch, "disk-"));
  const mount = `mount -t tmpfs -o size=${mebibytes}m tmpfs "$0" && echo mounted && exec cat`;
  const holder = spawn("unshare", ["--map-root-user", "--mount", "sh", "-c", mount, path]);
  onTestFinished(() => holder.kill());
  await once(holder.stdout, "data");
  const outside = `/proc/${holder.pid}/root${path}`;
  const filler = join(outside, "filler");
  return {
    path,
    outside,
    through: ["nsenter", "--target", String(holder.pid), "--user", "--mount", "--preserve-credentials"],
    fill: () => expect(() => appendFileSync(filler, Buffer.alloc((mebibytes + 1) * 2 ** 20))).toThrow(/ENOSPC/),
    free: () => rmSync(filler),
  };
}
