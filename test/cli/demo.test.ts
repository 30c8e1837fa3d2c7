import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { scratch, sealsync } from "../daemon/device.ts";

test("the demo tells its story and leaves nothing behind", async () => {
  const temporary = join(scratch, "tmp");
  mkdirSync(temporary);
  const script = fileURLToPath(new URL("../../scripts/demo.mjs", import.meta.url));
  const { code, stdout, stderr } = await sealsync([], { script, env: { TMPDIR: temporary } });
  expect(code, stderr).toBe(0);
  expect(stdout).toContain("carol: Rain is forecast.");
  expect(readdirSync(temporary)).toEqual([]);
});
