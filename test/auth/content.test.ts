import { describe, expect, test } from "vitest";
import {
  ACK,
  add,
  admit,
  bundle,
  grant,
  invite,
  peer,
  remove,
  removeDevice,
  revoke,
  revokeInvite,
  Story,
  UPKEEP,
  user,
} from "./story.ts";

const hits = (verdict, devices) => devices.filter((device) => verdict.hit(peer(device)));

describe("late or backdated", () => {
  test("what Bob wrote before he knew of his removal needs a witness who was not removed with him", () => {
    const story = new Story().join("bob", "bob/phone", "carol", "dave");
    const before = story.now();
    const after = story.write("alice", bundle(remove("bob"), remove("carol")));
    expect(hits(story.judge("bob", before), ["alice", "bob", "bob/phone", "carol", "dave"])).toEqual([
      "bob",
      "bob/phone",
      "carol",
    ]);
    expect([story.judge("bob", after).kind, story.judge("dave", before).kind]).toEqual(["invalid", "counts"]);
  });

  test("a user's other devices can be the witness for a removed one", () => {
    const story = new Story().join("bob", "bob/phone");
    const before = story.now();
    story.write("bob", removeDevice("bob/phone"));
    expect(hits(story.judge("bob/phone", before), ["bob", "bob/phone"])).toEqual(["bob/phone"]);
  });

  test("Bob cannot write past a mute at old heads, not even once it is lifted", () => {
    const story = new Story().join("bob", "bob/phone");
    const before = story.now();
    story.write("alice", grant("bob", "muted"));
    const after = story.write("alice", revoke("bob", "muted"));
    expect(hits(story.judge("bob", before), ["alice", "bob/phone"])).toEqual(["bob/phone"]);
    expect([story.judge("bob", before, UPKEEP).kind, story.judge("bob", after).kind]).toEqual(["counts", "counts"]);
  });

  test("content needs a witness if the replay skips the event that gave the right", () => {
    const story = new Story("announcement").join("bob", "carol", "alice/phone");
    const split = story.now();
    const promoted = story.write("alice/phone", grant("bob"), split);
    expect(story.judge("bob", promoted).kind).toBe("counts");
    story.write("alice", removeDevice("alice/phone"), split);
    expect(hits(story.judge("bob", promoted), ["alice", "bob", "carol"])).toEqual(["bob"]);
  });

  test("removal from main reaches content in a group before any eviction", () => {
    const story = new Story().join("bob");
    const before = story.now(story.found("alice", { members: ["bob"] }));
    story.write("alice", remove("bob"));
    expect(hits(story.judge("bob", before), ["alice", "bob"])).toEqual(["bob"]);
  });
});

describe("keys", () => {
  function office() {
    const story = new Story().join("bob", "carol", "dave");
    story.write("alice", grant("bob"));
    return { story, membership: story.membership, split: story.now() };
  }
  const keyAt = (device, at) => ({ ...at, author: peer(device), kind: "content" });

  test("a key outlives joins but not a removal", () => {
    const { story, membership } = office();
    const old = story.key("bob");
    story.join("erin", "erin/phone");
    expect([membership.isSafe(old), membership.isEntitled(peer("erin/phone"), old)]).toEqual([true, true]);
    story.write("erin", removeDevice("erin/phone"));
    const fresh = story.key("bob");
    story.join("frank");
    expect([membership.isSafe(old), membership.isSafe(fresh)]).toEqual([false, true]);
    expect(membership.isEntitled(peer("erin/phone"), old)).toBe(false);
  });

  test("after two removals at once, neither side's new key is safe", () => {
    const { story, membership, split } = office();
    const keys = [
      keyAt("alice", story.write("alice", remove("carol"), split)),
      keyAt("bob", story.write("bob", remove("dave"), split)),
    ];
    expect([...keys, story.key("bob")].map((key) => membership.isSafe(key))).toEqual([false, false, true]);
  });

  test("a member who is removed twice may have been given the key in between", () => {
    const { story, membership } = office();
    const key = keyAt("alice", story.write("alice", remove("dave")));
    story.write("alice", add("dave"));
    story.write("alice", remove("dave"));
    expect(membership.isSafe(key)).toBe(false);
  });

  test("so may one whose removal was overturned for a while", () => {
    const story = new Story().join("bob", "dave", "alice/phone");
    const split = story.write("alice", grant("bob"));
    const key = keyAt("bob", story.write("bob", remove("dave"), split));
    story.write("alice/phone", revoke("bob"), split);
    // We withhold it from Dave meanwhile, but a device on rules 1 hands it over.
    expect([story.status("dave"), story.membership.isEntitled(peer("dave"), key)]).toEqual(["member", false]);
    story.write("alice", ACK, key);
    expect([story.status("dave"), story.membership.isSafe(key)]).toEqual(["removed", false]);
  });

  test("so may a joiner whom a senior's ack let in for a while", () => {
    const story = new Story().join("bob", "carol", "dave");
    story.write("alice", bundle(grant("bob"), grant("carol")));
    const invited = story.write("alice", invite("link"));
    const admitted = story.write("dave", admit("erin", "link"), invited);
    story.write("carol", revokeInvite("link"), invited);
    const [key, both] = [story.key("carol"), story.now()];
    story.write("bob", ACK, admitted);
    expect(story.membership.isEntitled(peer("erin"), key)).toBe(true);
    story.write("alice", ACK, both);
    expect([story.status("erin"), story.membership.isSafe(key)]).toEqual(["unknown", false]);

    const fresh = story.key("carol");
    story.join("frank").doDuties("alice");
    expect(story.membership.isSafe(fresh)).toBe(true);
  });

  test("so may one whom an eviction let into a group for a while", () => {
    const story = new Story().join("bob", "carol", "dave", "erin", "bob/phone");
    const group = story.found("bob", { members: ["carol", "erin"] });
    story.write("bob", grant("carol"), story.now(group));
    const before = story.now(group);
    story.write("bob/phone", revoke("carol"), before);
    const added = story.write("carol", add("dave"), before);
    const seen = story.now(group);
    const { heads } = story.write("bob", removeDevice("bob/phone"));
    const eviction = { kind: "evict", user: user("bob"), cites: heads[0] };
    const key = story.key("erin", group);
    story.write("carol", eviction, { ...added, parentHeads: heads });
    expect(story.membership.isEntitled(peer("dave"), key)).toBe(true);
    story.write("erin", eviction, { ...seen, parentHeads: heads });
    expect([story.membership.reads(peer("dave"), group), story.membership.isSafe(key)]).toEqual([false, false]);
  });

  test("so may a joiner whose admission is skipped", () => {
    const { story, membership } = office();
    const split = story.write("alice", invite("link"));
    const key = keyAt("alice", split);
    story.write("carol", admit("erin", "link"), split);
    story.write("alice", { kind: "revoke_invite", invite: invite("link").invite }, split);
    expect([story.status("erin"), membership.isSafe(key)]).toEqual(["unknown", false]);
  });

  test("a key from somebody who is not in the group is neither used nor passed on", () => {
    const { story, membership } = office();
    const key = story.key("dave", story.found("bob", { members: ["carol"] }));
    expect([membership.isSafe(key), membership.isEntitled(peer("carol"), key)]).toEqual([false, false]);
  });

  test("a removal from main spoils the keys of a group that never named the removed, since one may be adding it", () => {
    const { story, membership } = office();
    const group = story.found("bob");
    const key = story.key("bob", group);
    expect(membership.isSafe(key)).toBe(true);
    story.write("alice", remove("dave"));
    expect([key, story.key("bob", group)].map((each) => membership.isSafe(each))).toEqual([false, true]);
  });

  test("without history a newcomer gets the roster but no old content, and a new device gets what its user has", () => {
    const { story, membership } = office();
    const group = story.found("bob", { history: "none" });
    const keys = [story.key("bob", group), story.key("bob", group, "roster")];
    story.join("bob/phone");
    expect([membership.isSafe(keys[0]), membership.isEntitled(peer("bob/phone"), keys[0])]).toEqual([true, true]);
    story.write("bob", add("carol"), story.now(group));
    expect(keys.map((key) => membership.isEntitled(peer("carol"), key))).toEqual([false, true]);
    expect(keys.map((key) => membership.isSafe(key))).toEqual([false, true]);
  });
});
