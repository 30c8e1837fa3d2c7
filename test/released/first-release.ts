/** Builds 0.1.0 from the project's history, with today's packages, so that it can run beside today's build. */
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { DRIVER } from "../../src/store/driver.ts";
import { scratch } from "../daemon/device.ts";

const COMMIT = "5c08106";

/** False in a copy of the project without its history. */
export const hasHistory = spawnSync("git", ["cat-file", "-e", `${COMMIT}^{commit}`]).status === 0;

/** Returns the path of its command. */
export function buildFirstRelease() {
  const root = join(scratch, "0.1.0");
  mkdirSync(join(root, "node_modules"), { recursive: true });
  const archive = execFileSync("git", ["archive", COMMIT, "--", ".", ":!test", ":!docs"], { maxBuffer: 2 ** 28 });
  execFileSync("tar", ["-x", "-C", root], { input: archive });
  const packages = new Map(readdirSync("node_modules").map((name) => [name, name])).set("better-sqlite3", DRIVER.name);
  for (const [name, source] of packages)
    symlinkSync(resolve("node_modules", source), join(root, "node_modules", name), "junction");
  const build = 'const { compile } = await import("./scripts/checkout.mjs"); compile();';
  execFileSync(process.execPath, ["--input-type=module", "--eval", build], { cwd: root });
  return join(root, "dist/src/cli/main.js");
}
