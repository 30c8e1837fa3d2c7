/**
 * `node scripts/nodes.mjs [PROGRAM]` goes a newcomer's way through a clone of the last commit, on the newest Node and
 * npm with no compiler. It then uses the clone and the packed package on each other Node that we support, except the one
 * that runs this. PROGRAM is a further check, which is run in the clone on each. Node and npm come from the registry.
 */
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { checkout } from "./package/install.mjs";

/** Only ends a step that hangs. One may compile SQLite. */
const STEP_MS_MAX = 600_000;
const [NEWEST, ...OLDER] = [24, 22, 20];
const NEWEST_NPM = 12;
const LOOPBACK = ["--listen", "/ip4/127.0.0.1/tcp/0", "--no-mdns", "--detach"];

const programs = process.argv.slice(2).map((path) => resolve(path));
const scratch = mkdtempSync(join(tmpdir(), "sealsync-nodes-"));
const [clone, folder, tools] = ["clone", "data", "tools"].map((name) => join(scratch, name));
const main = join(clone, "dist/src/cli/main.js");
process.on("exit", () => {
  if (existsSync(join(folder, "daemon.json"))) spawnSync(process.execPath, [main, "--dir", folder, "stop"]);
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
});

const pathOf = (program) =>
  process.env.PATH.split(delimiter)
    .map((entry) => join(entry, program))
    .find(existsSync);

function download(majors) {
  const binary = process.platform === "linux" || process.arch === "x64" ? process.platform : "bin-darwin";
  const nodes = majors.map((major) => `node-${major}@npm:node-${binary}-${process.arch}@${major}`);
  mkdirSync(tools);
  const flags = ["--prefix", tools, "--ignore-scripts", "--no-bin-links", "--no-audit", "--loglevel=error"];
  execFileSync("npm", ["install", ...flags, `npm@${NEWEST_NPM}`, ...nodes], { stdio: "inherit" });
}

/** Returns a function that runs a command with this Node and npm. From 22 on, the path has only them and a shell. */
function machine(major, npm) {
  const [bin, nodedir] = [join(scratch, `bin-${major}`), join(tools, `node_modules/node-${major}`)];
  mkdirSync(bin);
  const links = { node: join(nodedir, "bin/node"), npm, sh: pathOf("sh") };
  for (const [name, target] of Object.entries(links)) symlinkSync(realpathSync(target), join(bin, name));
  const env = {
    ...process.env,
    ...(major < 22 ? { PATH: bin + delimiter + process.env.PATH, npm_config_nodedir: nodedir } : { PATH: bin }),
    // As on a machine that reaches only the registry, and so no binary of better-sqlite3 12.
    npm_config_build_from_source: "true",
    npm_config_prefer_offline: "true",
    SEALSYNC_DIR: folder,
  };
  return (what, program, ...words) => {
    const began = performance.now();
    const options = { cwd: clone, env, encoding: "utf8", timeout: STEP_MS_MAX };
    const { status, error, stdout, stderr } = spawnSync(program, words, options);
    assert.equal(status, 0, `Node ${major}: ${what}\n${error ?? stdout + stderr}`);
    console.log(`ok    Node ${major}: ${what} (${Math.round((performance.now() - began) / 1000)} s)`);
    return stdout + stderr;
  };
}

function start(run, what) {
  const output = run(what, "npm", "start", "--", ...LOOPBACK);
  assert.match(output, /is running/);
  // npm also warns of what it does not know in this machine's own settings.
  assert.doesNotMatch(output, /warn(?! Unknown (user|global|env) config)|deprecat/i);
  run("stop", "node", main, "stop");
}

function use(run) {
  for (const program of programs) run("the further check", "node", program);
  run("the packed package", "node", "scripts/package/run.mjs", "--scripts");
}

const older = OLDER.filter((major) => major !== Number.parseInt(process.versions.node, 10));
download([NEWEST, ...older]);
execFileSync("git", ["-c", "advice.detachedHead=false", "clone", "--quiet", checkout, clone], { stdio: "inherit" });

const newest = machine(NEWEST, join(tools, "node_modules/npm/bin/npm-cli.js"));
start(newest, `npm start in a fresh clone, under npm ${NEWEST_NPM}`);
const addon = join(clone, `node_modules/better-sqlite3-13/prebuilds/${process.platform}-${process.arch}.node`);
assert(existsSync(addon));
writeFileSync(addon, "damaged");
start(newest, "npm start mends a damaged addon");
use(newest);

const global = join(scratch, "global");
newest(
  "the manual's global install",
  "sh",
  "-c",
  `npm install --global --prefix "$0" "./$(npm pack --silent)"`,
  global,
);
newest("its start", join(global, "bin/sealsync"), "start", ...LOOPBACK);
newest("stop", join(global, "bin/sealsync"), "stop");

for (const major of older) {
  const run = machine(major, pathOf("npm"));
  start(run, "npm start after a change of Node");
  use(run);
}
