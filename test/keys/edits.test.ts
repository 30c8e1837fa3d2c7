/** In a group that keeps no history, an edit must open for those who may read its target, and for nobody else. */
import { expect, test } from "vitest";
import { DAY_MS } from "../../src/limits.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { refusal, team, thrownBy } from "../team.ts";

function sideGroup(extra = {}) {
  const people = team(["alice", "bob", "carol", "dave"]);
  const { world, alice } = people;
  alice.peer.groups.create({ name: "side", history: "none", members: ["bob", "dave"] });
  const id = alice.send("before Carol", { group: "side", ...extra });
  world.settle();
  const change = (what, user) => {
    alice.change({ do: what, user }, "side");
    world.settle();
  };
  return { ...people, id, change };
}

/** Edits, and returns who can open the record of the edit. */
function openersOfEdit({ world, id, alice, bob, carol, dave }, editor = alice, input = {}) {
  editor.peer.events.edit(id, { data: { text: "edited" }, ...input });
  const records = editor.records().map((bytes) => decodeRecord(editor.replica.crypto, bytes));
  const edit = records.findLast(({ lane }) => lane === "content");
  world.settle();
  return [alice, bob, carol, dave].filter(({ replica }) => replica.tryOpen(edit)).map(({ name }) => name);
}

test.each([
  ["its target's key is still good", {}, () => {}],
  ["its target's key is a day old", {}, ({ world }) => world.jump(DAY_MS)],
  ["its target expires", { ttl_ms: 7 * DAY_MS }, ({ world }) => world.jump(DAY_MS)],
])("a newcomer cannot open an edit when %s", (_, extra, pass) => {
  const side = sideGroup(extra);
  side.change("add", "carol");
  pass(side);
  expect(openersOfEdit(side)).toEqual(["alice", "bob", "dave"]);
  side.bob.send("with Carol", { group: "side" });
  side.world.settle();
  expect([side.bob.texts(), side.carol.texts()]).toEqual([["edited", "with Carol"], ["with Carol"]]);
  expect(side.carol.status().warnings).toEqual([]);
});

test("nor can one who was removed before the newcomer came", () => {
  const side = sideGroup();
  side.change("remove", "dave");
  side.change("add", "carol");
  expect(openersOfEdit(side)).toEqual(["alice", "bob"]);
});

test("nor if the edit is made on a device that was linked since", () => {
  const side = sideGroup();
  side.change("add", "carol");
  const phone = side.join("phone", side.alice.invite({ kind: "device" }));
  side.world.jump(DAY_MS);
  side.world.settle();
  expect(openersOfEdit(side, phone)).toEqual(["alice", "bob", "dave"]);
});

test("after a later removal no key can keep both out, so the edit is refused unless it may reach the newcomer", () => {
  const side = sideGroup();
  side.change("add", "carol");
  side.change("remove", "dave");
  const error = thrownBy(() => openersOfEdit(side));
  expect(error).toMatchObject({ ...refusal("conflict"), message: expect.stringContaining("1 member who came in") });
  expect(side.alice.texts()).toEqual(["before Carol"]);
  expect(openersOfEdit(side, side.alice, { reveal: true })).toEqual(["alice", "bob", "carol"]);
});
