import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const src = fileURLToPath(new URL("../src", import.meta.url));

/** Each layer may import those before it. Folders in one layer do not know each other. */
const LAYERS = [
  ["limits"],
  ["crypto"],
  ["wire"],
  ["auth", "store"],
  ["events"],
  ["pipeline"],
  ["keys", "sync"],
  ["files", "proofs"],
  ["mailbox"],
  ["peer", "net"],
  ["daemon"],
  ["app"],
  ["client", "library"],
  ["cli", "console"],
];
const layerOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));
const folderOf = (path) => relative(src, path).split(sep)[0];

const files = readdirSync(src, { recursive: true })
  .filter((path) => /\.tsx?$/.test(path) && path.includes(sep))
  .map((path) => ({ path, folder: folderOf(join(src, path)), text: readFileSync(join(src, path), "utf8") }));

test("imports follow the arrows", () => {
  expect(new Set(files.map(({ folder }) => folder))).toEqual(new Set(LAYERS.flat()));
  const against = files.flatMap(({ path, folder, text }) =>
    [...text.matchAll(/(?:from |import\(?\s*)"(\.[^"]+)"/g)]
      .map(([, target]) => folderOf(join(src, dirname(path), target)))
      .filter(
        (target) => target !== folder && (layerOf(target) >= layerOf(folder) || (target === ".." && folder !== "cli")),
      )
      .map((target) => `${path} imports ${target}`),
  );
  expect(against).toEqual([]);
});

test("the core takes time, randomness and timers from its ports alone", () => {
  const ambient =
    /\b(Date\.now|new Date|Math\.random|performance\.now|set(Timeout|Interval|Immediate)|process\.\w+|randomBytes|getRandomValues|await)\b/;
  // Argon2id must not hold up a daemon, so this one file has an asynchronous function, which the core never calls.
  const stretching = join("crypto", "passphrase.ts");
  const isShell = (folder) => folder === "net" || layerOf(folder) >= layerOf("daemon");
  const core = files.filter(({ path, folder }) => !isShell(folder) && path !== stretching);
  expect(core.filter(({ text }) => text.includes("passphraseKey(")).map(({ path }) => path)).toEqual([]);
  expect(core.filter(({ text }) => ambient.test(text)).map(({ path }) => path)).toEqual([]);
});
