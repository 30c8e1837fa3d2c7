import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { sealsync } from "../daemon/device.ts";

const script = fileURLToPath(new URL("../../scripts/kill-soak.mjs", import.meta.url));

test("kill -9 while writing, syncing and joining loses nothing, and each start needs no help", async () => {
  const { code, stdout, stderr } = await sealsync(["--kills", "3"], { script });
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/while writing.*while syncing.*while joining.*3 kills: all \d+ acknowledged/s);
}, 180_000);
