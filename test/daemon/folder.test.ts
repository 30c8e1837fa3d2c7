/** Data folders as people have them. */
import { spawnSync } from "node:child_process";
import { chmodSync, chownSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Device } from "./device.ts";

/** Runs a command as root, less the right to treat another's file as its own. */
const NOT_AS_OWNER = ["setpriv", "--bounding-set=-fowner", "--inh-caps=-fowner"];
const canDropRight =
  process.getuid?.() === 0 && spawnSync(NOT_AS_OWNER[0], [...NOT_AS_OWNER.slice(1), "true"]).status === 0;

test.concurrent("a writable folder of another owner is used, and each file in it is private", async ({ skip }) => {
  skip(!canDropRight, "it takes root and setpriv to make a folder another's");
  const alice = new Device("alice");
  mkdirSync(alice.folder);
  chmodSync(alice.folder, 0o777);
  chownSync(alice.folder, 65534, 65534);
  await alice.start({ through: NOT_AS_OWNER });
  await alice.create("team");
  const modeOf = (name) => statSync(join(alice.folder, name)).mode & 0o777;
  expect([modeOf("."), ...new Set(readdirSync(alice.folder).map(modeOf))]).toEqual([0o777, 0o600]);
});

test.concurrent("the draft of a repair that was killed is removed when the folder is next used", async () => {
  const alice = new Device("alice");
  mkdirSync(alice.folder);
  for (const suffix of ["", "-wal", "-shm"]) writeFileSync(join(alice.folder, `sealsync.db.draft${suffix}`), "half");
  await alice.start();
  expect(readdirSync(alice.folder).filter((name) => name.includes("draft"))).toEqual([]);
});
