import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { launch, scratch, sealsync, started, TCP, until } from "../daemon/device.ts";
import { receiver } from "../daemon/receiver.ts";
import { blocks } from "./examples.ts";

const project = join(scratch, "project");
mkdirSync(join(project, "node_modules"), { recursive: true });
symlinkSync(resolve("."), join(project, "node_modules/sealsync"), "junction");
symlinkSync(resolve("node_modules/zod"), join(project, "node_modules/zod"), "junction");

const programs = blocks.filter(({ page, language }) => ["js", "ts"].includes(language) && page !== "contributing.md");
const unclaimed = new Set(programs);

/** The one block that holds `text`. */
function example(text) {
  const [block, ...others] = programs.filter(({ code }) => code.includes(text));
  expect(block && others, text).toEqual([]);
  unclaimed.delete(block);
  return block.code;
}

let count = 0;

/** A program that runs in the project's folder. */
function saved(...parts) {
  const path = join(project, `example-${++count}.mjs`);
  writeFileSync(path, [`process.chdir(${JSON.stringify(project)});`, ...parts].join("\n"));
  return path;
}

const shopping = example("shoppingList = ");
const [client, follower, files] = ["createClient(localDaemon())", "events.follow(", "files.upload("].map(example);
const versions = example("upgradeTo(");
const verifier = example("function isGenuine");

const shows = (running, text) => until(() => expect(running.stdout, running.stderr).toMatch(text));

test("Alice and Bob share the shopping list", async () => {
  expect(shopping).toContain("open({ ");
  const script = saved(shopping.replace("open({ ", `open({ listen: ["${TCP}"], mdns: false, `));
  const alice = launch(["alice"], { script, input: null });
  alice.child.stdin.write("bread\ninvite\n");
  await shows(alice, /sealsync:\S+\n/);
  const bob = launch(["bob", /sealsync:\S+/.exec(alice.stdout)[0]], { script, input: null });
  await shows(bob, /To buy: \[ 'bread' \]/);
  bob.child.stdin.write("milk\n-bread\n");
  await shows(alice, /To buy: \[ 'milk' \]/);
  for (const { child } of [alice, bob]) child.stdin.end();
  expect([await alice.exited, await bob.exited]).toMatchObject([{ code: 0 }, { code: 0 }]);
});

test("the client writes, sends and fetches a file, and follows", async () => {
  const [alice] = await started("alice");
  const team = await alice.create("team");
  writeFileSync(join(project, "map.png"), "a map");
  const imports = `import { createReadStream, createWriteStream } from "node:fs";
    import { pipeline } from "node:stream/promises";`;
  const running = launch([], { script: saved(imports, client, files, follower), env: { SEALSYNC_DIR: alice.folder } });
  await until(async () => {
    await alice.send(team, ["live"]);
    expect(running.stdout, running.stderr).toContain("alice { text: 'live' }");
  });
  expect(await alice.texts(team)).toContain("Hello");
  expect(readFileSync(join(project, "copy.png"), "utf8")).toBe("a map");
});

test("an app with two versions of a type can be defined", async () => {
  expect(await sealsync([], { script: saved('import { z } from "zod";', versions) })).toMatchObject({ code: 0 });
});

test("the check of a webhook takes a real call, and no altered one", async () => {
  const script = join(project, "genuine.mjs");
  writeFileSync(script, `${verifier}\nexport { isGenuine };`);
  const { isGenuine } = await import(pathToFileURL(script).href);
  const [[alice], hook] = await Promise.all([started("alice"), receiver()]);
  const team = await alice.create("team");
  const { secret } = await alice.call("POST", `${team}/webhooks`, { url: hook.url });
  await alice.send(team, ["signed"]);
  await until(() => expect(hook.calls).not.toEqual([]));
  const [{ headers, text: body }] = hook.calls;
  expect([isGenuine(headers, body, secret), isGenuine(headers, `${body} `, secret)]).toEqual([true, false]);
});

test.for([...unclaimed])("the program at $place runs as it is", async ({ code }) => {
  expect(await sealsync([], { script: saved(code) })).toMatchObject({ code: 0, stderr: "" });
});
