/**
 * `node scripts/package/run.mjs [--git] [--scripts] [--in FOLDER]` installs the package outside the checkout, without
 * sodium-native, and uses it. `--git` installs the last commit from a git URL instead of `npm pack`'s file. That and
 * `--scripts` let npm run packages' scripts, which may build SQLite anew. A folder that is named is kept.
 */
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { checkout, install } from "./install.mjs";

/** Only ends a step that hangs. */
const STEP_MS_MAX = 180_000;

const { values: flags } = parseArgs({
  options: { git: { type: "boolean" }, scripts: { type: "boolean" }, in: { type: "string" } },
});
const project = flags.in ? resolve(flags.in) : mkdtempSync(join(tmpdir(), "sealsync package "));
if (!flags.in) process.on("exit", () => rmSync(project, { recursive: true, force: true, maxRetries: 5 }));

function step(name, ...words) {
  const { status } = spawnSync(process.execPath, words, { cwd: project, stdio: "inherit", timeout: STEP_MS_MAX });
  console.log(`${status === 0 ? "ok  " : "FAIL"}  ${name}`);
  return status === 0;
}

/** The package's own declarations are checked too, or a type that fails to resolve would pass as `any`. */
function compiles(name, include, settings) {
  const strict = { module: "nodenext", strict: true, checkJs: true, skipLibCheck: false, noEmit: true };
  writeFileSync(
    join(project, "tsconfig.json"),
    JSON.stringify({ compilerOptions: { ...strict, ...settings }, include }),
  );
  return step(name, join(checkout, "node_modules/typescript/bin/tsc"));
}

install(project, { fromGit: flags.git, runsScripts: flags.git || flags.scripts });
for (const path of ["scripts/package/uses.mjs", "scripts/package/in-browser.ts", "test/app/typing.ts", "examples"]) {
  cpSync(join(checkout, path), join(project, path.split("/").at(-1)), { recursive: true });
}

const results = [
  step("the command, the console and the three exports", "uses.mjs"),
  compiles("types in Node", ["typing.ts", "examples"], { lib: ["es2023"], types: ["node"] }),
  compiles("types in a browser", ["in-browser.ts"], {
    lib: ["es2023", "dom"],
    types: [],
    customConditions: ["browser"],
  }),
];
const failed = results.filter((isPassed) => !isPassed).length;
console.log(`package: ${results.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
