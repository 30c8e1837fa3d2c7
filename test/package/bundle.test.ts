import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import * as limits from "../../src/limits.ts";
import { scratch, sealsync } from "../daemon/device.ts";

test("a module that is imported both at once and later exists once", async () => {
  const sources = {
    "main.mjs": `import { parse } from "./shared.mjs"; import { word } from "./own.mjs";
                 console.log(word, parse === (await import("./later.mjs")).parse);`,
    "own.mjs": 'export const word = "joined";',
    "later.mjs": 'export { parse } from "./between.mjs";',
    "between.mjs": 'export { parse } from "./shared.mjs";',
    "shared.mjs": "export function parse() {}",
  };
  const folder = join(scratch, "sources");
  mkdirSync(folder);
  for (const [name, text] of Object.entries(sources)) writeFileSync(join(folder, name), text);
  const main = join(folder, "main.mjs");
  expect(await sealsync([main], { script: resolve("scripts/bundle.mjs") })).toMatchObject({ code: 0 });
  expect(readFileSync(main, "utf8")).not.toContain('"./own.mjs"');
  expect((await sealsync([], { script: main })).stdout).toBe("joined true\n");
});

test("the limits, of which the command has a copy, are plain values", () => {
  expect(JSON.parse(JSON.stringify({ ...limits }))).toStrictEqual({ ...limits });
});
