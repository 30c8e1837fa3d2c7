/** What the built command says when SQLite's addon will not load. scripts/nodes.mjs shows that `npm start` mends it. */
import { cpSync, mkdirSync, readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { DRIVER } from "../../src/store/driver.ts";
import { START, scratch, sealsync } from "../daemon/device.ts";

const copy = join(realpathSync(scratch), "installed here");
const driver = join(copy, "node_modules", DRIVER.name);
const script = join(copy, "dist/src/cli/main.js");
const cure = `npm run ${DRIVER.script} --prefix '${driver}'`;

/** A copy of the package, whose driver has no addon. */
beforeAll(() => {
  const take = (path) => cpSync(path, join(copy, path), { recursive: true });
  for (const path of ["package.json", "dist/src"]) take(path);
  for (const path of ["package.json", "lib"]) take(join("node_modules", DRIVER.name, path));
  for (const name of readdirSync("node_modules").filter((name) => name !== DRIVER.name && !name.startsWith("."))) {
    symlinkSync(resolve("node_modules", name), join(copy, "node_modules", name), "junction");
  }
});

async function refusal(args = START) {
  const { code, stdout } = await sealsync(["--json", ...args], { script });
  const { error } = JSON.parse(stdout);
  expect([code, error.code]).toEqual([1, "sqlite_unusable"]);
  return error.message;
}

test("an addon that was never built is named with its cure, by a start of either kind and by doctor", async () => {
  for (const args of [START, [...START, "--detach"]]) {
    const message = await refusal(args);
    expect(message).toContain(
      `(${DRIVER.name}) will not load in Node ${process.versions.node}: it has not been built.`,
    );
    expect(message).toContain(cure);
  }
  const { checks } = JSON.parse((await sealsync(["--json", "doctor"], { script })).stdout);
  expect(checks.at(-1)).toMatchObject({ state: "problem", advice: expect.stringContaining(cure) });
});

test("so is one that the system cannot load", async () => {
  mkdirSync(join(driver, "build/Release"), { recursive: true });
  writeFileSync(join(driver, "build/Release/better_sqlite3.node"), "for another machine");
  expect(await refusal()).toContain(cure);
});

test("and one that npm left out, while commands that need none still work", async () => {
  rmSync(driver, { recursive: true });
  expect(await refusal()).toMatch(/it is not installed\.\nInstall Sealsync again/);
  expect(await sealsync(["policy", "check", "team"], { script })).toMatchObject({ code: 0 });
});
