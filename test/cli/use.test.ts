import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { started } from "../daemon/device.ts";

test("Alice's commands go to her default network and say so, and to no other once she has left it", async () => {
  const [alice] = await started("alice");
  const [work, family] = [await alice.create("workplace"), await alice.create("family")];
  expect(await alice.try(["send", "where?"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("use NETWORK"),
  });
  expect(await alice.run("use")).toBe("There is no default network.\n");

  expect(await alice.run("use", "workplace")).toMatch(/^The default network is workplace \(\w{8}\)\.\n$/);
  expect(await alice.try(["use", "nowhere"])).toMatchObject({ code: 1 });
  const files = readdirSync(alice.folder).filter((name) => name.endsWith(".json"));
  expect(files.map((name) => readFileSync(join(alice.folder, name), "utf8")).join()).not.toContain("workplace");

  expect(await alice.try(["send", "the plan"])).toMatchObject({ stderr: expect.stringContaining("In workplace") });
  expect(await alice.try(["send", "dinner", "--network", "family"])).toMatchObject({ code: 0, stderr: "" });
  expect([await alice.texts(work), await alice.texts(family)]).toEqual([["the plan"], ["dinner"]]);

  await alice.run("leave", "--now", "--yes");
  expect(await alice.try(["send", "a secret of work"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("is not on this device now"),
  });
  expect(JSON.parse(await alice.run("use", "--none", "--json"))).toEqual({ network: null });
  await alice.run("send", "home soon");
  expect(await alice.texts(family)).toEqual(["dinner", "home soon"]);
});
