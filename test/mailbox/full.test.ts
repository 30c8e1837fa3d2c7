import { expect, test } from "vitest";
import { postingTeam, warningsOf } from "./posting.ts";

test.each([
  ["a full disk", true, "has a full disk"],
  ["a full quota", false, "a larger --quota"],
])("a mailbox with %s is said to have that", (_, isFull, words) => {
  const { world, alice, box } = postingTeam(["alice", "bob"], { box: { quotaBytes: isFull ? 50e6 : 1e6 } });
  alice.device.start();
  world.run(5000);
  box.device.disk.isFull = isFull;
  for (let index = 0; index < 60; index++) alice.send("x".repeat(20_000));
  world.runUntil(() => warningsOf(alice).includes("mailbox_full"), 30_000);
  expect(alice.status().warnings).toMatchObject([{ code: "mailbox_full", message: expect.stringContaining(words) }]);
});
