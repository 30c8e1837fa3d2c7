/** What the command does with no daemon. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { dateAndTime } from "../../src/cli/format.ts";
import { duration } from "../../src/cli/values.ts";
import { noble } from "../../src/crypto/noble.ts";
import { formatLink } from "../../src/wire/link.ts";
import { launch, scratch, sealsync } from "../daemon/device.ts";

function saved(name, content) {
  const path = join(scratch, name);
  writeFileSync(path, content);
  return path;
}

test("every command has help with an example", async () => {
  const program = new URL("../../dist/src/cli/program.js", import.meta.url);
  const script = saved(
    "help.mjs",
    `import { createProgram } from "${program}";
     const show = (command) => { console.log("====="); command.outputHelp(); command.commands.forEach(show); };
     show(createProgram());`,
  );
  const pages = (await sealsync([], { script })).stdout.split("=====").slice(1);
  expect(pages.length).toBeGreaterThan(40);
  const lacking = pages.filter((page) => !/\nExamples?:\n +sealsync /.test(page));
  expect(lacking.map((page) => page.trim().split("\n")[0])).toEqual([]);
});

test("a command that only calls the API loads no package but commander", async () => {
  const hooks = saved(
    "hooks.mjs",
    `import { writeSync } from "node:fs";
     export function load(url, context, next) { writeSync(1, url + "\\n"); return next(url, context); }`,
  );
  const preload = saved("preload.mjs", `import { register } from "node:module"; register("file://${hooks}");`);
  const { stdout } = await sealsync(["status"], { node: ["--import", preload] });
  const packages = [...stdout.matchAll(/node_modules\/([^/]+)/g)].map(([, name]) => name);
  expect(new Set(packages)).toEqual(new Set(["commander"]));
});

test("with no daemon, a command says how to start one, and --json gives the error too", async () => {
  const folder = join(scratch, "elsewhere");
  const { code, stdout, stderr } = await sealsync(["members", "--dir", folder, "--json"]);
  expect([code, JSON.parse(stdout).error.code]).toEqual([1, "no_daemon"]);
  expect(stderr).toBe(
    `error: No daemon is running in ${folder}.\nStart one: sealsync --dir ${folder} start --detach\n`,
  );
});

test.concurrent.each([
  [["stauts"], "Did you mean status?"],
  [["create"], "Missing required argument 'name'"],
  [["invite", "--expires", "soon"], "Give a duration such as"],
  [["log", "--limit", "0"], "1 or more"],
  [["status", "--dir", ""], "must not be empty"],
  [["invites", "revok"], "--help"],
  [["create", "x", "--policy", "absent.yaml"], "absent.yaml: there is no such file"],
])("%j is wrong usage, told in two lines at most", async (args, advice) => {
  const { code, stdout, stderr } = await sealsync(args);
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toContain(advice);
  expect(stderr.trim().split("\n").length).toBeLessThanOrEqual(2);
});

test("a cut or mistyped link is told before the lack of a daemon", async () => {
  const link = formatLink(noble, {
    kind: "user",
    network: "ab".repeat(32),
    secret: new Uint8Array(32),
    pinned: false,
    addresses: [],
  });
  const mistyped = link.slice(0, 40) + (link[40] === "a" ? "b" : "a") + link.slice(41);
  const [cut, wrong, whole] = await Promise.all(
    [link.slice(0, -9), mistyped, link].map((text) => sealsync(["join", text])),
  );
  expect(cut).toMatchObject({ code: 2, stderr: expect.stringContaining("cut short") });
  expect(wrong).toMatchObject({ code: 2, stderr: expect.stringContaining("wrong, missing or extra character") });
  expect(whole).toMatchObject({ code: 1, stderr: expect.stringContaining("No daemon") });
});

test("policy check reads YAML and JSON alike, and names a mistake", async () => {
  const policy = {
    states: ["MEMBER"],
    readers: [{ type: "MEMBER", reads: "*" }],
    moves: [{ event: "Move", from: "MEMBER", to: "OUTSIDER", operator: "Self", ops: ["C"] }],
    customs: [{ event: "poem", operator: "MEMBER", ops: ["C"] }],
    init: [{ state: "MEMBER" }],
  };
  const yaml = Object.entries(policy).map(([key, value]) => `${key}: ${JSON.stringify(value)} # note\r\n`);
  const [fromJson, fromYaml, broken, invalid] = await Promise.all(
    [
      saved("policy.json", JSON.stringify(policy, null, "\t")),
      saved("policy.yaml", Buffer.from(`\ufeff${yaml.join("")}`, "utf16le")),
      saved("broken.yaml", "states: [MEMBER]\nstates: []\n"),
      saved("invalid.json", JSON.stringify({ ...policy, init: [{ state: "GHOST" }] })),
    ].map((path) => sealsync(["policy", "check", path])),
  );
  expect(fromJson.stdout).toMatch(/^poem +CR /m);
  expect(fromYaml).toEqual(fromJson);
  expect(broken).toMatchObject({ code: 2, stderr: expect.stringMatching(/broken\.yaml .* line 2/) });
  expect(invalid).toMatchObject({ code: 2, stderr: expect.stringContaining("GHOST") });
});

test("a closed pipe is no crash", async () => {
  const running = launch(["policy", "check", "team"]);
  running.child.stdout.destroy();
  expect(await running.exited).toMatchObject({ code: 0, stderr: "" });
});

test("durations have five units, and a time that no calendar has is still shown", () => {
  expect(["250ms", "30s", "5m", "1.5h", "7d"].map(duration)).toEqual([250, 30_000, 300_000, 5_400_000, 604_800_000]);
  expect(() => duration("5")).toThrow();
  expect(dateAndTime(Number.MAX_SAFE_INTEGER)).toHaveLength(dateAndTime(0).length);
});
