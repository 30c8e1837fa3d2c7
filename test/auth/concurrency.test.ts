import { expect, test } from "vitest";
import {
  ACK,
  admit,
  bundle,
  grant,
  invite,
  membershipOf,
  peer,
  recover,
  remove,
  removeDevice,
  revoke,
  Story,
  transfer,
} from "./story.ts";

/** Alice owns the network, and Bob and Carol are admins. */
function office() {
  const story = new Story().join("bob", "carol", "dave", "erin");
  story.write("alice", bundle(grant("bob"), grant("carol")));
  return { story, split: story.now() };
}

test("two removals at once both hold, even where they overlap", () => {
  const { story, split } = office();
  story.write("carol", bundle(remove("dave"), remove("erin")), split);
  story.write("bob", remove("dave"), split);
  expect(story.members()).toEqual(["alice owner admin", "bob admin", "carol admin"]);
});

test("Bob is removed while he removes Dave: Dave stays, and Bob is told", () => {
  const { story, split } = office();
  const { heads } = story.write("bob", remove("dave"), split);
  const bobsSide = membershipOf(story.events);
  story.write("alice", remove("bob"), split);
  expect([story.status("bob"), story.status("dave")]).toEqual(["removed", "member"]);
  expect(story.membership.skippedBy(peer("bob"))).toMatchObject([
    { event: { id: heads[0] }, refusal: { code: "not_member" } },
  ]);
  expect(story.membership.audit(story.main).at(-1)).toMatchObject({ event: { id: heads[0] }, skipped: {} });

  for (const id of story.membership.admissionOf(peer("dave"), []))
    bobsSide.add(story.events.find((event) => event.id === id));
  expect(bobsSide.status(peer("dave"))).toBe("member");
});

test("what Bob did stands if Alice built on it before she removed him", () => {
  const { story } = office();
  story.write("bob", remove("dave"));
  story.write("alice", remove("bob"));
  expect(story.status("dave")).toBe("removed");
});

test("Bob cannot remove Carol at heads from before she was his equal", () => {
  const story = new Story().join("bob", "carol");
  const before = story.write("alice", grant("bob"));
  story.write("alice", grant("carol"));
  story.write("bob", remove("carol"), before);
  expect(story.members()).toContain("carol admin");
});

test("being muted makes nobody senior", () => {
  const story = new Story("chat").join("bob", "carol");
  story.write("alice", grant("carol", "muted"));
  const split = story.write("alice", invite("link"));
  story.write("carol", admit("erin", "link"), split);
  story.write("bob", admit("dave", "link"), split);
  expect([story.status("dave"), story.status("erin")]).toEqual(["member", "pending"]);
});

test("a stolen younger device loses to the older one, with all that it did unseen", () => {
  const story = new Story().join("bob", "alice/phone");
  const split = story.now();
  const linked = story.write("alice/phone", invite("thief", { target: "device" }), split);
  const admitted = story.write("alice/phone", admit("alice/thief", "thief"), linked);
  story.write("alice/thief", transfer("bob"), admitted);
  story.write("alice", removeDevice("alice/phone"), split);
  expect([story.members(), story.status("alice/thief")]).toEqual([["alice owner admin", "bob"], "unknown"]);
});

test("a stolen first device loses to a recovered one, even if it removes the admitter at old heads", () => {
  const story = new Story().join("bob");
  const split = story.now();
  story.write("bob", recover("alice/new"));
  story.write("alice/new", removeDevice("alice"));
  story.write("alice", remove("bob"), split);
  expect(["alice", "alice/new", "bob"].map((device) => story.status(device))).toEqual(["removed", "member", "member"]);
});

test("a device that was the senior long ago has its latest event chosen back then", () => {
  const story = new Story().join("bob", "carol", "alice/phone");
  const split = story.write("alice/phone", bundle(grant("bob"), transfer("bob")));
  story.write("bob", revoke("alice"), split);
  story.write("alice", remove("carol"), split);
  expect(story.members()).toEqual(["alice", "bob owner admin"]);
});

test("admins ack what no equal or senior has built on, and then the network is quiet", () => {
  const { story } = office();
  expect(story.doDuties("bob")).toEqual([]);
  story.write("dave", invite("phone", { target: "device" }));
  const owed = ["erin", "bob", "carol", "alice", "bob", "alice"].map((device) => story.doDuties(device));
  expect(owed).toEqual([[], ["ack"], [], ["ack"], [], []]);
});

test("invites, admits and acks upset no verdict, even when they are concurrent", () => {
  const { story } = office();
  const { upsets } = story.membership;
  const split = story.write("carol", invite("link", { uses: 2 }));
  for (const [device, action] of [
    ["erin", admit("frank", "link")],
    ["bob", ACK],
    ["dave", admit("grace", "link")],
    ["alice", ACK],
  ]) {
    story.write(device, action, split);
    expect(story.membership.upsets).toBe(upsets);
  }
  story.write("alice", remove("frank"));
  expect(story.membership.upsets).toBeGreaterThan(upsets);
});

test("a history of 15,000 events is replayed behind one stale event without running out of stack", () => {
  const { story, split } = office();
  for (let count = 0; count < 15_000; count++) story.write(count % 2 ? "bob" : "carol", ACK);
  story.write("bob", remove("dave"));
  story.write("alice", revoke("bob"), split);
  expect(story.status("dave")).toBe("member");
  expect(story.membership.history([])).toHaveLength(story.events.length);
});
