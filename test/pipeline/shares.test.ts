import { expect, test } from "vitest";
import { toHex } from "../../src/crypto/bytes.ts";
import { ack } from "../../src/events/types/ack.ts";
import { retire } from "../../src/events/types/retire.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { KIB, MIB } from "../../src/limits/units.ts";
import { DAY_MS, NAME_CHARACTERS_MAX, TAGS_MAX } from "../../src/limits.ts";
import { write } from "../../src/pipeline/runner.ts";
import { team } from "../team.ts";

const QUOTA_BYTES = MIB;
const PADDING = Array.from({ length: TAGS_MAX }, () => "€".repeat(NAME_CHARACTERS_MAX));
const keptBy = ({ replica }) => replica.keptBytes();
const headsOf = ({ replica }) => replica.projection.membership.position(replica.id).heads;
const isInSync = (person) => person.status().neighbours.every(({ in_sync }) => in_sync);

function setQuota({ device }, quotaBytes) {
  device.stop();
  device.settings.quotaBytes = quotaBytes;
  device.start();
}

function flood({ replica }, type, count, payload = () => ({})) {
  const key = controlKey(replica, replica.id);
  for (let turn = 0; turn < count; turn++) write(replica, [{ type, key, payload: payload(), tags: PADDING }]);
}

/** Each comes to more than the quota. */
const FLOODS = {
  control: (person) => flood(person, ack, 80),
  upkeep(person) {
    const { random } = person.replica;
    const gone = Array.from({ length: 2000 }, () => toHex(random(32)));
    flood(person, retire, 16, () => ({ token: random(32), gone }));
  },
};

function flooded(kind, names = ["alice", "mallory"]) {
  const made = team(names);
  setQuota(made.alice, QUOTA_BYTES);
  FLOODS[kind](made.mallory);
  made.world.run(30_000);
  return made;
}

test.each(Object.keys(FLOODS))("a flood of %s events stops at its author's share, and leaves room to write", (kind) => {
  const { world, alice } = flooded(kind);
  expect(keptBy(alice)).toBeLessThan(QUOTA_BYTES / 2 + 200 * KIB);
  expect(alice.status().storage.bytes).toBeLessThanOrEqual(QUOTA_BYTES);
  for (const letter of "abcd") alice.send(letter.repeat(60 * KIB));
  world.run(10_000);
  const settled = [alice.drops("over_quota"), keptBy(alice), false];
  world.run(60_000);
  expect([alice.drops("over_quota"), keptBy(alice), isInSync(alice)]).toEqual(settled);
  expect(alice.status().warnings).toContainEqual(expect.objectContaining({ code: "over_share" }));
});

test("what is over a share is only put off: a larger quota takes it all", () => {
  const { world, alice, mallory } = flooded("control");
  expect(headsOf(alice)).not.toEqual(headsOf(mallory));
  setQuota(alice, 8 * MIB);
  world.run(30_000);
  expect([headsOf(alice), isInSync(alice)]).toEqual([headsOf(mallory), true]);
});

test("an author over its share still deletes, writes under a new key, and leaves", () => {
  const { world, alice, mallory } = flooded("upkeep");
  const id = mallory.send("password");
  world.jump(DAY_MS + 1);
  mallory.send("under a new key");
  world.run(30_000);
  expect(alice.texts()).toEqual(["password", "under a new key"]);
  mallory.peer.events.delete(id);
  world.run(10_000);
  expect(alice.texts()).toEqual(["under a new key"]);
  flood(mallory, ack, 3);
  mallory.peer.members.change({ changes: [{ do: "remove", user: "mallory" }], now: true });
  world.run(30_000);
  expect(alice.members()).toEqual(["alice"]);
});

test("a removal by a member with a larger quota gets in with the whole flood that it builds on", () => {
  const { world, alice, bob, mallory } = team(["bob", "alice", "mallory"]);
  setQuota(alice, QUOTA_BYTES / 2);
  world.partition(["alice", "mallory"], ["bob"]);
  FLOODS.control(mallory);
  world.run(30_000);
  expect(headsOf(alice)).not.toEqual(headsOf(mallory));
  world.partition(["bob", "mallory"], ["alice"]);
  world.run(30_000);
  bob.change({ do: "remove", user: "mallory" });
  world.heal();
  world.run(60_000);
  expect([alice.members(), headsOf(alice)]).toEqual([["alice", "bob"], headsOf(bob)]);
});

test("no author is bounded while half of the quota is free", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  setQuota(alice, 3 * MIB);
  FLOODS.upkeep(bob);
  world.run(30_000);
  expect(alice.replica.store.usage.shareOf(bob.replica.me.peer)).toBeGreaterThan(MIB);
  expect([alice.status().records.awaiting_membership, isInSync(alice)]).toEqual([0, true]);
});

test("the announcement of a day's key leaves its author's share when it expires", () => {
  const { world, alice } = team(["alice"]);
  const share = () => alice.replica.store.usage.shareOf(alice.replica.me.peer);
  const before = share();
  alice.send("brief", { ttl_ms: 1000 });
  expect(share()).toBeGreaterThan(before);
  world.jump(2 * DAY_MS);
  world.run(120_000);
  expect(share()).toBe(before);
});
