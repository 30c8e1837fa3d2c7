import { expect, test, vi } from "vitest";
import { originTag } from "../../src/events/keyring.ts";
import { key } from "../../src/events/types/key.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { KEY_REPAIR_INTERVAL_MS } from "../../src/limits.ts";
import { writeAuth } from "../../src/peer/writes.ts";
import { team } from "../team.ts";

/** Bob has been put out of a group, and has missed a message. */
function withBobOut() {
  const people = team(["alice", "bob", "carol"]);
  const { world, alice } = people;
  const { id: group } = alice.peer.groups.create({ name: "side", members: ["bob"] });
  alice.send("with Bob", { group });
  const oldKey = alice.replica.projection.keyring.held(chooseKey(alice.replica, group, "content"));
  world.settle();
  alice.change({ do: "remove", user: "bob" }, group);
  alice.send("without Bob", { group });
  world.settle();
  return { ...people, group, oldKey };
}

test("one who is added back gets the history with the news, though the adder is gone by then", () => {
  const { world, alice, bob, group } = withBobOut();
  world.partition(["alice", "carol"]);
  alice.change({ do: "add", user: "bob" }, group);
  world.run(1000);
  world.partition(["bob", "carol"]);
  world.runUntil(() => bob.count() === 2);
  expect(bob.texts()).toEqual(["with Bob", "without Bob"]);
});

test("a neighbour that refused a key is asked again as soon as there is news", () => {
  const { world, alice, bob, group } = withBobOut();
  const refusing = vi.spyOn(alice.replica.projection.membership, "isEntitled").mockReturnValue(false);
  alice.change({ do: "add", user: "bob" }, group);
  world.run(1000);
  expect(bob.count()).toBe(1);
  refusing.mockRestore();
  alice.peer.groups.rotate();
  world.runUntil(() => bob.count() === 2, KEY_REPAIR_INTERVAL_MS / 10);
});

test.each([
  ["last", (announcements) => announcements],
  ["first", (announcements) => announcements.reverse()],
])("a key that Bob holds is not written under when a safe announcement of it comes %s", (_, order) => {
  const { alice, group, oldKey } = withBobOut();
  const { replica } = alice;
  const { keyring, membership } = replica.projection;
  const claim = { ...membership.position(group), author: replica.me.peer };
  const tag = originTag(replica.crypto, oldKey, claim);
  writeAuth(replica, group, key, { keys: [{ hint: oldKey.hint, kind: "content", tag }], seals: [], day: null });
  order(keyring.announcedIn(group));
  expect(
    order(keyring.originsOf(oldKey.hint))
      .map((each) => membership.isSafe(each))
      .sort(),
  ).toEqual([false, true]);
  expect(chooseKey(replica, group, "content")).not.toBe(oldKey.hint);
});
