import { expect, test } from "vitest";
import { resolvePolicy } from "../../src/auth/presets.ts";
import {
  add,
  admit,
  bundle,
  grant,
  invite,
  MESSAGE,
  move,
  peer,
  remove,
  removeDevice,
  revoke,
  Story,
  transfer,
  UPKEEP,
  user,
} from "./story.ts";

const team = resolvePolicy("team").manifest;
const mayWrite = (story, device, act = MESSAGE) => story.membership.mayWrite(peer(device), story.main, act);

test("in a team, admins invite, remove and mute, and only the owner makes admins", () => {
  const story = new Story().join("bob", "carol");
  for (const action of [invite("x"), remove("carol"), grant("carol", "muted")]) {
    expect(story.refusal("bob", action)).toMatchObject({ code: "no_right", message: expect.stringContaining("admin") });
  }
  story.write("alice", grant("bob"));
  for (const action of [invite("x"), remove("carol"), grant("carol", "muted")]) {
    expect(story.refusal("bob", action)).toBeUndefined();
  }
  expect(story.refusal("bob", grant("carol")).message).toBe(
    "This needs the right to create Grant(admin), which belongs to: owner.",
  );
});

test("an admin can touch neither an equal nor the owner, but may step down and leave", () => {
  const story = new Story().join("bob", "carol");
  story.write("alice", bundle(grant("bob"), grant("carol")));
  for (const action of [remove("carol"), remove("alice"), grant("carol", "muted")]) {
    expect(story.refusal("bob", action).code).toBe("outranked");
  }
  story.write("bob", revoke("bob"));
  story.write("carol", remove("carol"));
  expect(story.members()).toEqual(["alice owner admin", "bob"]);
  expect(story.refusal("carol", add("carol")).code).toBe("not_member");
});

test("members edit and delete their own events, admins delete any, and a denial beats both", () => {
  const story = new Story().join("bob");
  const may = (device, op, own) => !mayWrite(story, device, { kind: "content", type: "Any Type", op, own });
  expect([may("bob", "C"), may("bob", "U", true), may("bob", "D", true)]).toEqual([true, true, true]);
  expect([may("bob", "U"), may("bob", "D"), may("alice", "U"), may("alice", "D")]).toEqual([false, false, false, true]);
  story.write("alice", grant("bob", "muted"));
  expect([may("bob", "C"), may("bob", "U", true), may("bob", "D", true)]).toEqual([false, false, true]);
  expect(mayWrite(story, "bob").message).toMatch(/denied to: muted/);
  expect(mayWrite(story, "bob", UPKEEP)).toBeUndefined();
});

test("only declared slots can be written, and a content type cannot pose as one", () => {
  const story = new Story("announcement").join("bob");
  const slot = (scope, key) => mayWrite(story, "bob", { kind: "slot", scope, key })?.code;
  expect([slot("Own", "profile"), slot("Shared", "topic"), slot("Shared", "other")]).toEqual([
    undefined,
    "no_right",
    "no_right",
  ]);
  expect(mayWrite(story, "bob", { kind: "content", type: "Own(profile)" }).code).toBe("no_right");
});

test("in announcements members only react, and a personal network takes devices but no users", () => {
  const news = new Story("announcement").join("bob");
  expect([mayWrite(news, "alice"), mayWrite(news, "bob")?.code]).toEqual([undefined, "no_right"]);
  expect(mayWrite(news, "bob", { kind: "content", type: "reaction" })).toBeUndefined();
  expect(() => news.found("bob")).toThrow(/Group.*admin/);
  const notes = new Story("personal").join("alice/phone");
  expect(notes.refusal("alice", invite("x")).message).toMatch(/gives to nobody/);
});

test("in a chat every member invites, until an admin closes that gate", () => {
  const story = new Story("chat").join("bob");
  expect(story.refusal("bob", invite("x"))).toBeUndefined();
  const close = bundle({ do: "gate", gate: "member_invites", open: false });
  expect(story.refusal("bob", close).code).toBe("no_right");
  story.write("alice", close);
  expect(story.membership.group(story.main).gates).toEqual({ member_invites: false });
  expect([story.refusal("bob", invite("x")).code, story.refusal("alice", invite("x"))]).toEqual([
    "gate_closed",
    undefined,
  ]);
});

test("a bundle sees its own earlier changes, and fails as a whole", () => {
  const story = new Story().join("bob", "carol");
  expect(story.refusal("alice", bundle(transfer("bob"), grant("carol"))).code).toBe("no_right");
  expect(story.refusal("alice", bundle(remove("bob"), grant("bob"))).code).toBe("wrong_state");
  expect(story.refusal("alice", bundle()).code).toBe("malformed");
  story.write("alice", bundle(grant("carol"), transfer("bob")));
  expect(story.members()).toEqual(["alice admin", "bob owner", "carol admin"]);
  expect(story.refusal("bob", transfer("bob")).code).toBe("wrong_state");
});

test("a move clears traits unless its entry preserves them", () => {
  const preserving = { event: "Move", from: "MEMBER", to: "BLOCKED", operator: "owner", ops: ["C"], preserve: true };
  const story = new Story({ ...team, moves: [...team.moves, preserving] }).join("bob", "carol");
  story.write("alice", bundle(grant("bob"), grant("carol"), move("bob", "MEMBER", "BLOCKED")));
  story.write("alice", bundle({ do: "move", user: user("carol"), from: "MEMBER", to: "BLOCKED", preserve: true }));
  expect(story.membership.users(story.main).map(({ traits }) => traits)).toEqual([["owner", "admin"], [], ["admin"]]);
  expect(story.refusal("carol", invite("x")).code).toBe("not_member");
});

test("a pause stops writing and joining, but neither leaving nor removing a device; termination is for good", () => {
  const story = new Story().join("bob", "bob/phone");
  story.write("alice", invite("open"));
  const before = story.now();
  story.write("alice", bundle({ do: "pause" }));
  expect([mayWrite(story, "bob").code, story.refusal("bob", admit("carol", "open")).code]).toEqual([
    "paused",
    "paused",
  ]);
  expect([story.judge("bob", before).kind, story.judge("bob", story.now()).kind]).toEqual(["counts", "invalid"]);
  story.write("bob", removeDevice("bob/phone"));
  story.write("alice", bundle({ do: "resume" }));
  expect(mayWrite(story, "bob")).toBeUndefined();
  story.write("alice", bundle({ do: "terminate" }));
  expect(story.refusal("alice", bundle({ do: "resume" })).code).toBe("terminated");
  expect(story.refusal("bob", remove("bob"))).toBeUndefined();
});

test("a role that may read only some events gets no keys", () => {
  const story = new Story({ ...team, readers: [...team.readers, { type: "BLOCKED", reads: ["Shared"] }] }).join("bob");
  story.write("alice", move("bob", "MEMBER", "BLOCKED"));
  expect(story.membership.readers(story.main)).toEqual([peer("alice")]);
});

test("Public is every member of the network, and never somebody who was removed or blocked", () => {
  const open = { ...team, readers: [{ type: "Public", reads: "*" }] };
  const story = new Story(open).join("bob", "carol", "dave");
  const board = story.found("alice", { policy: open });
  story.write("alice", bundle(remove("carol"), move("dave", "MEMBER", "BLOCKED")));
  for (const group of [story.main, board]) {
    expect(story.membership.readers(group)).toEqual([peer("alice"), peer("bob")].sort());
  }
});
