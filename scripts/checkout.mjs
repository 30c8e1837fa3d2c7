/** Brings `node_modules/` and `dist/` up to date. It uses Node alone, because on a fresh clone nothing else is there. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");
const stampPath = join(dist, ".sources");
const lockPath = join(dist, ".lock");

const COMPILER = "node_modules/typescript/bin/tsc";
const BUNDLER = "scripts/bundle.mjs";
const CONSOLE_BUNDLER = "scripts/bundle-console.mjs";
const DRIVER_URL = pathToFileURL(join(dist, "src/store/driver.js")).href;

const LOCK_POLL_MS = 100;
/** Longer than any install, which may compile SQLite. An older lock was left by a process whose id is now another's. */
const LOCK_AGE_MS_MAX = 15 * 60 * 1000;

const readJson = (path) => JSON.parse(readFileSync(join(root, path), "utf8"));

/** Paths relative to `folder`. */
function filesIn(folder) {
  if (!existsSync(folder)) return [];
  const isFile = (path) => statSync(join(folder, path), { throwIfNoEntry: false })?.isFile();
  return readdirSync(folder, { recursive: true }).filter(isFile).sort();
}

/** Runs `work` while no other build of this checkout does. */
export async function exclusively(work) {
  mkdirSync(dist, { recursive: true });
  while (!tryLock()) await sleep(LOCK_POLL_MS);
  try {
    return await work();
  } finally {
    rmSync(lockPath, { force: true });
  }
}

function tryLock() {
  try {
    writeFileSync(lockPath, String(process.pid), { flag: "wx" });
    return true;
  } catch (error) {
    if (error.code !== "EEXIST") throw error;
    if (isLockAbandoned()) rmSync(lockPath, { force: true });
    return false;
  }
}

function isLockAbandoned() {
  try {
    if (Date.now() - statSync(lockPath).mtimeMs > LOCK_AGE_MS_MAX) return true;
    const pid = Number(readFileSync(lockPath, "utf8"));
    if (pid > 0) process.kill(pid, 0);
    return false;
  } catch (error) {
    return error.code === "ESRCH";
  }
}

/** npm writes its own record of what it installed last of all, so a broken-off install does not count. */
function isInstalled() {
  if (!existsSync(join(root, "node_modules/.package-lock.json"))) return false;
  const installed = readJson("node_modules/.package-lock.json").packages;
  return Object.entries(readJson("package-lock.json").packages).every(
    ([path, wanted]) =>
      path === "" || wanted.optional || wanted.devOptional || installed[path]?.version === wanted.version,
  );
}

function npm(...words) {
  // On Windows npm is a batch file, which only a shell can run. Standard output is left to the command that follows.
  const options = { cwd: root, stdio: ["ignore", 2, 2], shell: process.platform === "win32" };
  return spawnSync("npm", [...words, "--loglevel=error"], options).status === 0;
}

/** Runs no package's scripts. The only one that has any is SQLite for Node 20, which `mendSqlite` builds where needed. */
function install() {
  const command = existsSync(join(root, "node_modules")) ? "install" : "ci";
  if (npm(command, "--include=dev", "--include=optional", "--ignore-scripts", "--no-save", "--no-audit", "--no-fund"))
    return;
  throw new Error(`npm ${command} failed. Its messages are above.`);
}

export function installIfNeeded() {
  if (isInstalled()) return;
  console.error("Installing dependencies.");
  install();
}

/** Returns why not, if the built product cannot load SQLite. In a process of its own, as a damaged addon may crash it. */
function sqliteFault() {
  const probe = `import(process.argv[1]).then((driver) => driver.loadDriver()).catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });`;
  const { status, signal, stderr } = spawnSync(process.execPath, ["--eval", probe, DRIVER_URL], { encoding: "utf8" });
  return status === 0 ? undefined : stderr.trim() || `SQLite's addon crashes Node (${signal ?? status}).`;
}

/**
 * Gets SQLite's addon to load in this Node, by a fresh copy or by building it, and returns whether it does. package.json
 * keeps npm from building it, because npm would build both versions, and so ask for a compiler where none is needed.
 */
export async function mendSqlite() {
  if (!sqliteFault()) return true;
  const { name, isPrebuilt, script } = (await import(DRIVER_URL)).DRIVER;
  console.error(
    `Setting SQLite up for Node ${process.versions.node}. This takes a few minutes if it has to be compiled.`,
  );
  const folder = join(root, "node_modules", name);
  if (isPrebuilt) rmSync(folder, { recursive: true, force: true });
  if (!existsSync(join(folder, "package.json"))) install();
  if (sqliteFault()) npm("run", script, "--prefix", `node_modules/${name}`);
  const fault = sqliteFault();
  if (fault) console.error(`error: ${fault}`);
  return !fault;
}

/** Goes by content, because a checkout or a copy changes file times at will. */
function hashSources() {
  const hash = createHash("sha256");
  const sources = readJson("tsconfig.json").include.flatMap((folder) =>
    filesIn(join(root, folder)).map((path) => join(folder, path)),
  );
  for (const path of ["tsconfig.json", "package-lock.json", BUNDLER, CONSOLE_BUNDLER, ...sources]) {
    hash.update(`${path}\0`).update(readFileSync(join(root, path)));
  }
  return hash.digest("hex");
}

export function isBuilt() {
  const hasOutput = existsSync(stampPath) && existsSync(join(root, readJson("package.json").bin.sealsync));
  return hasOutput && readFileSync(stampPath, "utf8") === hashSources();
}

/** Compiles to `dist/`, even if there are type errors, and returns whether there were none. */
export function compile() {
  const sourcesHash = hashSources();
  const staging = join(dist, ".staging");
  rmSync(staging, { recursive: true, force: true });
  const isCompiled = succeeds(COMPILER, "--outDir", staging);
  if (!existsSync(staging)) throw new Error("The compiler wrote nothing. Its messages are above.");
  const isBundled = succeeds(BUNDLER, join(staging, relative("dist", readJson("package.json").bin.sealsync)));
  const isConsoleChecked = succeeds(COMPILER, "--project", "src/console");
  const isConsoleBundled = succeeds(CONSOLE_BUNDLER, join(staging, "console"));
  publish(staging);
  writeFileSync(stampPath, sourcesHash);
  return isCompiled && isBundled && isConsoleChecked && isConsoleBundled;
}

function succeeds(script, ...words) {
  return spawnSync(process.execPath, [script, ...words], { cwd: root, stdio: ["ignore", 2, 2] }).status === 0;
}

/** Moves files in one by one, so that a program that starts meanwhile never finds one missing or half written. */
function publish(staging) {
  const fresh = new Set(filesIn(staging));
  const bin = join(root, readJson("package.json").bin.sealsync);
  for (const path of fresh) {
    const target = join(dist, path);
    if (target === bin) chmodSync(join(staging, path), 0o755);
    mkdirSync(dirname(target), { recursive: true });
    renameSync(join(staging, path), target);
  }
  rmSync(staging, { recursive: true });
  for (const path of filesIn(dist)) {
    if (!fresh.has(path) && !path.startsWith(".")) rmSync(join(dist, path));
  }
}
