import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createLog, logFile } from "../../src/daemon/log.ts";

test("an error is logged by its kind and origin, without its message", () => {
  const lines = [];
  const error = Object.assign(new TypeError("swordfish\n    at swordfish"), { code: "E_SOME", detail: "swordfish" });
  createLog("info", { write: (line) => lines.push(line) })("error", "failed", { error });
  expect(JSON.parse(lines[0])).toMatchObject({
    level: "error",
    msg: "failed",
    error: { type: "TypeError", code: "E_SOME" },
  });
  expect(lines[0]).toContain("log.test.ts");
  expect(lines[0]).not.toContain("swordfish");
});

test("a full log file is set aside, and only one older file is kept", () => {
  const folder = mkdtempSync(join(tmpdir(), "sealsync-log-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, "log");
  const file = logFile(path, 4);
  for (const line of ["a\n", "b\n", "c\n", "d\n", "e\n"]) file.write(line);
  expect([readFileSync(`${path}.1`, "utf8"), readFileSync(path, "utf8")]).toEqual(["c\nd\n", "e\n"]);
});
