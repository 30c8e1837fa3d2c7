/** Makes a project outside the checkout, and installs Sealsync in it as a user would. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

export const checkout = fileURLToPath(new URL("../..", import.meta.url));

const ADDON = "node_modules/better-sqlite3/build/Release/better_sqlite3.node";

const versionOf = (name) => JSON.parse(readFileSync(join(checkout, "node_modules", name, "package.json"))).version;

function npm(cwd, ...words) {
  const options = { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], shell: process.platform === "win32" };
  return execFileSync("npm", [...words, "--loglevel=error"], options).trim();
}

/** npm names the file last, after what its scripts have printed. */
const pack = (folder) => npm(folder, "pack", checkout).split("\n").at(-1);

/** Leaves out sodium-native. Unless `runsScripts`, SQLite for Node 20 is the checkout's, which saves minutes. */
export function install(project, { fromGit, runsScripts }) {
  mkdirSync(project, { recursive: true });
  const sealsync = fromGit ? `git+${pathToFileURL(checkout)}` : `file:${pack(project)}`;
  const manifest = {
    type: "module",
    dependencies: { sealsync, zod: "4" },
    devDependencies: { "@types/node": versionOf("@types/node") },
    overrides: runsScripts ? {} : { "better-sqlite3": versionOf("better-sqlite3") },
  };
  writeFileSync(join(project, "package.json"), JSON.stringify(manifest, null, 2));
  npm(project, "install", "--prefer-offline", "--no-audit", `--ignore-scripts=${!runsScripts}`);
  rmSync(join(project, "node_modules/sodium-native"), { recursive: true, force: true });
  if (!runsScripts && existsSync(join(checkout, ADDON))) cpSync(join(checkout, ADDON), join(project, ADDON));
}
