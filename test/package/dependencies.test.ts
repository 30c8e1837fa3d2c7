/** Holds package.json to the imports. */
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { expect, test } from "vitest";

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
const manifest = readJson("package.json");
const installed = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
const development = Object.keys(manifest.devDependencies);

/** It holds the classes of libp2p's streams. Naming it is the only way to choose the version that libp2p gets. */
const PINNED_ONLY = "@libp2p/utils";

const IMPORT =
  /(?:^import |^(?:import|export|\}) [^"\n]*from |\bimport\(|import\.meta\.url\)\(|\brequire\()"((?:@[\w.-]+\/)?\w[\w.:-]*)/gm;

const sourcesIn = (...folders) =>
  folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path)))
    .filter((path) => /\.(tsx?|mjs)$/.test(path));

function importedBy(paths) {
  const names = paths.flatMap((path) => [...readFileSync(path, "utf8").matchAll(IMPORT)].map(([, name]) => name));
  return [...new Set(names)].filter((name) => !name.startsWith("node:") && !isBuiltin(name) && name !== manifest.name);
}

/** The console is bundled for the browser, so its packages are needed only to build it. */
const isBundled = (path) => path.startsWith(join("src", "console"));

const everywhere = importedBy([...sourcesIn("src", "sim", "test", "bench", "scripts", "examples"), "vitest.config.ts"]);

test("what a user installs is what the product imports, no more and no less", () => {
  const imported = importedBy(sourcesIn("src", "sim").filter((path) => !isBundled(path)));
  expect([...imported, PINNED_ONLY].sort()).toEqual(installed.toSorted());
});

test("each library that src/net/patches/ depends on is pinned, and installed once", () => {
  const paths = Object.keys(readJson("package-lock.json").packages);
  const patched = installed.filter((name) => /libp2p|^ws$/.test(name));
  expect(patched).toEqual(expect.arrayContaining(["libp2p", "ws", PINNED_ONLY]));
  for (const name of patched) {
    expect(manifest.dependencies[name], name).toMatch(/^\d+\.\d+\.\d+$/);
    expect(paths.filter((path) => path.endsWith(`node_modules/${name}`))).toHaveLength(1);
  }
});

test("whatever else is imported is declared for development", () => {
  expect(everywhere.filter((name) => !installed.includes(name) && !development.includes(name))).toEqual([]);
});

test("each package for development is imported, run by a script, or the types of one that is", () => {
  const commands = Object.values(manifest.scripts).map((script) => script.split(" ")[0]);
  const isRun = (name) =>
    Object.keys(readJson(join("node_modules", name, "package.json")).bin ?? {}).some((bin) => commands.includes(bin));
  const isUsed = (name) => ["node", ...everywhere].includes(name.replace("@types/", "")) || isRun(name);
  expect(development.filter((name) => !isUsed(name))).toEqual([]);
});

test("the lock file is that of this manifest, and names no download address", () => {
  const { packages } = readJson("package-lock.json");
  const { dependencies, optionalDependencies, devDependencies } = manifest;
  expect(packages[""]).toMatchObject({ dependencies, optionalDependencies, devDependencies });
  expect(Object.keys(packages).filter((path) => packages[path].resolved && !packages[path].link)).toEqual([]);
});
