import { expect, test } from "vitest";
import { ACK, add, admit, bundle, grant, invite, peer, remove, removeDevice, revoke, Story, user } from "./story.ts";

/** Carol owns a group in which Bob is an admin. Alice, who owns the network, is not in it. */
function club() {
  const story = new Story().join("bob", "carol", "dave", "erin", "carol/phone");
  const group = story.found("carol", { members: ["bob", "dave"] });
  story.write("carol", grant("bob"), story.now(group));
  return { story, group, before: story.now(group) };
}

const evict = (name, { heads }) => ({ kind: "evict", user: user(name), cites: heads[0] });

test("a group is read by its members' devices, and rank in main counts for nothing there", () => {
  const { story, group, before } = club();
  expect(story.membership.readers(group)).toEqual(["bob", "carol", "carol/phone", "dave"].map(peer).sort());
  expect(story.refusal("alice", add("alice"), before).code).toBe("no_right");
  expect(story.judge("alice", before).kind).toBe("invalid");
  expect(story.refusal("carol", add("stranger"), before).code).toBe("unknown_user");
});

test("events that belong elsewhere are refused", () => {
  const { story, group, before } = club();
  const refusals = [
    story.refusal("carol", invite("x", { target: "device" }), before),
    story.refusal("carol", ACK, { ...before, heads: story.now().heads }),
    story.refusal("carol", ACK, { ...before, parentHeads: [group] }),
    story.refusal("carol", ACK, { ...before, parentHeads: [story.main] }),
    story.refusal("carol", ACK, { ...story.now(), parentHeads: [story.main] }),
    story.refusal("carol", evict("dave", story.now())),
    story.refusal("carol", evict("dave", story.now()), before),
    story.refusal("carol", story.events[0].action),
  ];
  expect(refusals.map(({ code }) => code)).toEqual(Array(8).fill("malformed"));
});

test("a direct group has two equals, and takes nobody else", () => {
  const story = new Story().join("bob", "carol");
  const group = story.found("bob", { policy: "dm", direct: "carol" });
  expect([story.members(group), story.membership.group(group).direct]).toEqual([["bob", "carol"], user("carol")]);
  for (const action of [add("alice"), remove("carol")])
    expect(story.refusal("bob", action, story.now(group)).code).toBe("no_right");
  expect(() => story.found("bob", { policy: "dm", direct: "bob" })).toThrow(/another member/);
});

test("removal from main ends the owner's rights in a group at once, and one eviction keeps her history", () => {
  const { story, group, before } = club();
  story.write("alice", remove("carol"));
  expect(story.membership.reads(peer("carol/phone"), group)).toBe(false);
  expect([story.doDuties("erin"), story.doDuties("dave"), story.doDuties("dave")]).toEqual([[], ["evict"], []]);
  story.write("carol", bundle(remove("bob"), remove("dave")), before);
  expect(story.members(group)).toEqual(["bob admin", "dave"]);
  expect(story.doDuties("bob")).toEqual(["ack"]);
  expect(story.members(group)).toEqual(["bob admin", "dave"]);
});

test("coming back to main does not bring a user back into its groups", () => {
  const { story, group } = club();
  story.write("alice", remove("dave"));
  story.write("alice", add("dave"));
  expect(story.members(group)).toEqual(["carol owner admin", "bob admin"]);
  story.doDuties("bob");
  story.write("bob", add("dave"), story.now(group));
  expect([story.members(group).at(-1), story.doDuties("bob")]).toEqual(["dave", []]);
});

test("a device that is removed from main cannot change a group at old heads", () => {
  const { story, group, before } = club();
  story.write("carol", removeDevice("carol/phone"));
  expect(story.doDuties("dave")).toEqual(["evict"]);
  story.write("carol/phone", remove("bob"), before);
  expect(story.members(group)).toContain("bob admin");
});

test("nor can a device that the thief links at old heads", () => {
  const { story, group, before } = club();
  const split = story.now();
  story.write("carol", removeDevice("carol/phone"));
  const linked = story.write("carol/phone", invite("thief", { target: "device" }), split);
  const { heads } = story.write("carol/phone", admit("carol/thief", "thief"), linked);
  story.write("carol/thief", remove("bob"), { ...before, parentHeads: heads });
  expect(story.members(group)).toContain("bob admin");
});

test("an eviction that cites a removal which main skips does not hand a demoted admin the group", () => {
  const { story, group, before } = club();
  const whileAdmin = story.write("alice", grant("bob"));
  story.write("alice", revoke("bob"));
  const removal = story.write("bob", remove("carol"), whileAdmin);
  const evicted = story.write("bob", evict("carol", removal), { ...before, parentHeads: removal.heads });
  story.write("carol", remove("bob"), before);
  story.write("bob", remove("dave"), evicted);
  expect(story.members(group)).toEqual(["carol owner admin", "dave"]);
});

test("writing an eviction on top does not put a demoted admin's history ahead of the owner's", () => {
  const { story, group, before } = club();
  story.write("carol", revoke("bob"), before);
  const removal = story.write("alice", remove("dave"));
  const added = story.write("bob", add("erin"), before);
  story.write("bob", evict("dave", removal), { ...added, parentHeads: removal.heads });
  expect(story.members(group)).toEqual(["carol owner admin", "bob"]);
});

test("an ex-member cannot get back in by evicting its remover at old heads", () => {
  const { story, group, before } = club();
  story.write("carol", remove("bob"), before);
  const removal = story.write("alice", remove("carol"));
  story.write("bob", evict("carol", removal), { ...before, parentHeads: removal.heads });
  expect(story.doDuties("dave")).toEqual(["evict"]);
  expect(story.members(group)).toEqual(["dave"]);
});

test("one who had left a group is evicted too, so an ex-member's eviction is not the only one", () => {
  const story = new Story().join("bob", "dave", "erin");
  const group = story.found("bob", { members: ["erin"] });
  const before = story.now(group);
  story.write("bob", bundle(remove("erin"), add("dave"), remove("bob")), before);
  const removal = story.write("alice", remove("bob"));
  expect(story.doDuties("dave")).toEqual(["evict"]);
  story.write("erin", evict("bob", removal), { ...before, parentHeads: removal.heads });
  expect(story.members(group)).toEqual(["dave"]);
});

test.each([
  ["a member either way has the first word", ["erin", "dave"], add("erin")],
  ["else the senior in main has it", ["dave", "erin"], bundle(add("erin"), remove("dave"))],
])("somebody whom a backdated event adds cannot spare it: %s", (_, names, backdated) => {
  const story = new Story().join("bob", ...names);
  const group = story.found("bob", { members: ["dave"] });
  const before = story.now(group);
  const removal = story.write("alice", remove("bob"));
  story.doDuties("dave");
  const added = story.write("bob", backdated, before);
  story.write("erin", evict("bob", removal), { ...added, parentHeads: removal.heads });
  expect(story.members(group)).toEqual(["dave"]);
});

test("what a member held in good faith stays, also once that member has left", () => {
  const { story, group, before } = club();
  const late = story.write("carol", add("erin"), before);
  const removal = story.write("alice", remove("carol"));
  story.write("bob", evict("carol", removal), { ...before, parentHeads: removal.heads });
  expect(story.members(group)).toEqual(["bob admin", "dave"]);
  story.write("dave", evict("carol", removal), { ...late, parentHeads: removal.heads });
  story.write("dave", remove("dave"), story.now(group));
  expect(story.members(group)).toEqual(["bob admin", "erin"]);
});

test("an eviction on top of another spares nothing more", () => {
  const { story, group, before } = club();
  const removal = story.write("alice", remove("carol"));
  story.doDuties("dave");
  story.write("carol", add("erin"), before);
  story.write("bob", evict("carol", removal), story.now(group));
  expect(story.members(group)).toEqual(["bob admin", "dave"]);
});

test("an ex-member who wins a dispute by standing in main gets no key from after its removal", () => {
  const story = new Story().join("bob", "erin", "dave");
  const group = story.found("bob", { members: ["erin"] });
  const before = story.now(group);
  story.write("bob", bundle(remove("erin"), add("dave")), before);
  const key = story.key("dave", group);
  const removal = story.write("alice", remove("bob"));
  story.doDuties("dave");
  story.write("erin", evict("bob", removal), { ...before, parentHeads: removal.heads });
  expect([story.members(group), story.membership.isEntitled(peer("erin"), key)]).toEqual([["erin"], false]);
});

test("nor does a removed owner's friend get one from after the eviction that it overrules", () => {
  const story = new Story().join("bob", "erin", "dave");
  const group = story.found("bob", { members: ["dave"] });
  const before = story.now(group);
  const removal = story.write("alice", remove("bob"));
  story.doDuties("dave");
  const key = story.key("dave", group);
  const added = story.write("bob", bundle(add("erin"), remove("dave")), before);
  story.write("erin", evict("bob", removal), { ...added, parentHeads: removal.heads });
  expect([story.members(group), story.membership.isEntitled(peer("erin"), key)]).toEqual([["erin"], false]);
});
