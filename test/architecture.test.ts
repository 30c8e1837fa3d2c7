import { describe, expect, test } from "vitest";
import { cyclesIn, moduleOf, modulesIn, unusedExports } from "./modules.ts";

/** Each layer may import those before it. Parts in one layer do not know each other. */
const CORE_LAYERS = [
  ["limits"],
  ["limits.ts", "errors.ts", "lists.ts", "ports.ts", "shell-word.ts"],
  ["crypto"],
  ["wire"],
  ["auth", "store"],
  ["events"],
  ["pipeline"],
  ["keys", "sync"],
  ["files", "proofs"],
  ["mailbox"],
  ["peer"],
];
const CORE = CORE_LAYERS.flat();
const below = (part) =>
  CORE_LAYERS.slice(
    0,
    CORE_LAYERS.findIndex((layer) => layer.includes(part)),
  ).flat();

/** What each part may import. */
const ARROWS = {
  ...Object.fromEntries(CORE.map((part) => [part, below(part)])),
  "text-file.ts": below("crypto"),
  net: below("auth"),
  sim: [...CORE, "text-file.ts"],
  daemon: [...CORE, "net"],
  app: [...CORE, "daemon"],
  client: [...CORE, "daemon", "app"],
  library: [...CORE, "net", "daemon", "app"],
  console: [...CORE, "app", "client"],
  cli: [...CORE, "text-file.ts", "net", "sim", "daemon", "client"],
};

/** What the package exports, and so needs no user here. */
const ENTRIES = ["src/library/index.ts", "src/client/index.ts", "src/client/node.ts", "sim/index.ts"];

/** A folder or file directly in `src/`, or else the first folder of the path. */
const partOf = (path) => path.replace(/^src\//, "").split("/")[0];

const againstTheArrows = (modules) =>
  modules.flatMap(({ path, imports }) => {
    const allowed = [partOf(path), ...(ARROWS[partOf(path)] ?? [])];
    const strays = imports.filter(({ target, isOurs }) => isOurs && !allowed.includes(partOf(target)));
    return strays.map(({ target }) => `${path} imports ${target}`);
  });

const product = modulesIn("src", "sim");

test("imports follow the arrows", () => {
  expect(new Set(product.map(({ path }) => partOf(path)))).toEqual(new Set(Object.keys(ARROWS)));
  expect(againstTheArrows(product)).toEqual([]);
});

test("no files load one another in a ring", () => {
  expect(cyclesIn(product)).toEqual([]);
});

test("every export is used", () => {
  const unused = unusedExports(product, modulesIn("test", "bench", "scripts"));
  expect(unused.filter((entry) => !ENTRIES.some((path) => entry.startsWith(`${path}: `)))).toEqual([]);
});

test("the core takes time, randomness, timers, files and sockets from its ports alone", () => {
  const ambient =
    /\b(Date\.now|new Date|Math\.random|performance\.now|set(Timeout|Interval|Immediate)|process\.\w+|randomBytes|getRandomValues|await)\b/;
  // Argon2id must not hold up a daemon, so the first has an asynchronous function, which the core never calls.
  // The other two go by the platform, to choose SQLite's addon and to say how it is mended.
  const apart = ["src/crypto/passphrase.ts", "src/store/driver.ts", "src/shell-word.ts"];
  const core = product.filter(({ path }) => CORE.includes(partOf(path)) && !apart.includes(path));
  const where = (isAtFault) => core.filter(isAtFault).map(({ path }) => path);
  const reachesOut = ({ target }) => /^node:(?!(buffer|crypto|module|util)$)/.test(target);
  expect(where(({ text }) => text.includes("passphraseKey("))).toEqual([]);
  expect(where(({ text }) => ambient.test(text))).toEqual([]);
  expect(where(({ imports }) => imports.some(reachesOut))).toEqual([]);
});

describe("these checks find", () => {
  const modules = (texts) => Object.entries(texts).map(([path, text]) => moduleOf(path, text));

  test.each([
    ["src/store/a.ts", 'import type { B } from "../peer/b.ts";', "src/peer/b.ts"],
    ["src/store/a.ts", 'export * from "../auth/b.ts";', "src/auth/b.ts"],
    ["src/errors.ts", 'export { b } from "./wire/b.ts";', "src/wire/b.ts"],
    ["src/daemon/a.ts", 'await import("../../sim/b.ts");', "sim/b.ts"],
    ["src/console/a.tsx", 'type B = import("../library/b.ts").B;', "src/library/b.ts"],
    ["sim/a.ts", 'import "../src/net/b.ts";', "src/net/b.ts"],
    ["sim/a.ts", 'import { b } from "../test/b.ts";', "test/b.ts"],
  ])("an import against the arrows in %s: %s", (path, text, target) => {
    expect(againstTheArrows(modules({ [path]: text }))).toEqual([`${path} imports ${target}`]);
  });

  test("a ring, unless only a type closes it", () => {
    const chain = { "a.ts": 'import { b } from "./b.ts";', "b.ts": 'export * from "./c.ts";' };
    expect(cyclesIn(modules({ ...chain, "c.ts": 'import { a } from "./a.ts";' }))).toEqual([
      "a.ts → b.ts → c.ts → a.ts",
    ]);
    expect(cyclesIn(modules({ ...chain, "c.ts": 'import type { A } from "./a.ts";' }))).toEqual([]);
  });

  test("an export that nothing uses, or only a test does", () => {
    const texts = {
      "a.ts": `export const used = 1, idle = 2, inner = 3, tested = 4, testedInner = 5;
        export type Idle = number;
        console.log(inner, testedInner);`,
      "all.ts": 'export * from "./a.ts";',
      "b.ts": 'import { used } from "./all.ts";',
    };
    const tests = modules({ "a.test.ts": 'import { tested, testedInner } from "./a.ts";' });
    expect(unusedExports(modules(texts), tests)).toEqual(["a.ts: idle", "a.ts: inner", "a.ts: tested", "a.ts: Idle"]);
  });
});
