import { expect, test } from "vitest";
import { fingerprintOf } from "../../src/wire/ids.ts";
import {
  ACK,
  admit,
  grant,
  idOf,
  invite,
  move,
  peer,
  recover,
  recoveryOf,
  remove,
  removeDevice,
  revokeInvite,
  Story,
  user,
} from "./story.ts";

const DEVICE = { target: "device" };

test("Bob admits Carol on Alice's link, which then is used up", () => {
  const story = new Story().join("bob");
  story.write("alice", invite("link"));
  story.write("bob", admit("carol", "link"));
  expect(story.membership.devices(user("carol"))).toEqual([
    { id: peer("carol"), origin: "first", removed: false, admittedBy: peer("bob") },
  ]);
  expect(story.membership.invite(idOf("link"))).toMatchObject({ by: peer("alice"), used: 1, revoked: false });
  expect(story.refusal("bob", admit("dave", "link")).code).toBe("invite_used");
});

test("a link can be revoked, tied to a fingerprint, or made to wait for approval", () => {
  const story = new Story().join("bob");
  story.write("alice", invite("pinned", { fingerprint: fingerprintOf(peer("carol")), approve: true, uses: 2 }));
  expect(story.refusal("bob", admit("dave", "pinned")).code).toBe("wrong_fingerprint");
  expect(story.refusal("bob", admit("dave", "other")).code).toBe("unknown_invite");
  story.write("bob", admit("carol", "pinned"));
  expect([story.status("carol"), story.membership.reads(peer("carol"), story.main)]).toEqual(["pending", false]);
  story.write("alice", move("carol", "PENDING", story.membership.entryState(story.main)));
  expect(story.status("carol")).toBe("member");
  expect(story.refusal("bob", revokeInvite("pinned")).code).toBe("no_right");
  story.write("alice", revokeInvite("pinned"));
  expect(story.refusal("bob", admit("dave", "pinned")).code).toBe("invite_revoked");
});

test.each([
  ["team", "pending"],
  ["dm", "unknown"],
])("one link used on both sides of a partition, under %s, leaves the second joiner %s", (policy, status) => {
  const story = new Story(policy).join("bob");
  const split = story.write("alice", invite("link"));
  story.write("bob", admit("dave", "link"), split);
  story.write("alice", admit("carol", "link"), split);
  expect([story.status("carol"), story.status("dave")]).toEqual(["member", status]);
});

test("two members who admit the same joiner use the link once, and what the joiner wrote counts", () => {
  const story = new Story().join("bob");
  const split = story.write("alice", invite("link", { uses: 2 }));
  const viaBob = story.write("bob", admit("carol", "link"), split);
  story.write("alice", admit("carol", "link"), split);
  expect(story.membership.invite(idOf("link")).used).toBe(1);
  expect(story.judge("carol", viaBob).kind).toBe("counts");
  expect(story.membership.skippedBy(peer("bob"))).toEqual([]);
});

test("a joiner whose admitter was being removed is unknown, and may ask again", () => {
  const story = new Story().join("bob");
  const split = story.write("alice", invite("link"));
  story.write("bob", admit("carol", "link"), split);
  story.write("alice", remove("bob"), split);
  expect([story.status("carol"), story.membership.userOf(peer("carol"))]).toEqual(["unknown", user("carol")]);
  expect(story.membership.doors()).toContain(recoveryOf("carol"));
  story.write("alice", admit("carol", "link"));
  expect(story.status("carol")).toBe("member");
});

test("a removal revokes the open invites that the user or the device made or joined by", () => {
  const story = new Story().join("carol");
  story.write("alice", invite("shared", { uses: 5 }));
  story.write("alice", admit("bob", "shared"));
  story.write("bob", invite("bob's", DEVICE));
  story.write("carol", invite("phones", { ...DEVICE, uses: 2 }));
  story.write("carol", admit("carol/phone", "phones"));
  story.write("carol/phone", invite("phone's", DEVICE));
  story.write("carol", invite("carol's", DEVICE));
  story.write("alice", remove("bob"));
  story.write("carol", removeDevice("carol/phone"));
  const revoked = story.membership.invites().filter((each) => each.revoked);
  expect(revoked.map(({ id }) => id)).toEqual(["shared", "bob's", "phones", "phone's"].map(idOf));
});

test("a device removes itself and younger ones of its user, and is never admitted again", () => {
  const story = new Story().join("bob", "bob/phone", "bob/tablet");
  expect(story.refusal("bob/tablet", removeDevice("bob/phone")).code).toBe("outranked");
  expect(story.refusal("alice", removeDevice("bob/phone")).code).toBe("no_right");
  story.write("bob/phone", removeDevice("bob/tablet"));
  story.write("bob", removeDevice("bob"));
  expect(["bob", "bob/phone", "bob/tablet"].map((device) => story.status(device))).toEqual([
    "removed",
    "member",
    "removed",
  ]);
  expect(story.refusal("alice", recover("bob/tablet")).code).toBe("already_done");
});

test("a recovery signs the next number, and the latest stands highest", () => {
  const story = new Story().join("bob", "bob/phone");
  for (const number of [0, 2, 1e15])
    expect(story.refusal("alice", recover("bob/new", number)).code).toBe("wrong_number");
  story.write("alice", recover("bob/new", 1));
  story.write("alice", recover("bob/newer", story.membership.nextRecoveryNumber(user("bob"))));
  expect(story.membership.devices(user("bob")).map(({ id }) => id)).toEqual(
    ["bob/newer", "bob/new", "bob", "bob/phone"].map(peer),
  );
  story.write("alice", remove("bob"));
  expect(story.refusal("alice", recover("bob/newest", 3)).code).toBe("not_member");
});

test("Mallory, who is senior to Bob, gains nothing by copying the id of his device link", () => {
  const story = new Story().join("mallory", "bob");
  const before = story.now();
  story.write("bob", invite("link", DEVICE));
  expect(story.refusal("mallory", invite("link", DEVICE)).code).toBe("id_taken");
  story.write("mallory", invite("link", DEVICE), before);
  story.write("mallory", revokeInvite("link"));
  expect(story.membership.invite(idOf("link"), user("bob"))).toMatchObject({ user: user("bob"), revoked: false });
  story.write("bob", admit("bob/phone", "link"));
  expect(story.membership.userOf(peer("bob/phone"))).toBe(user("bob"));
});

test("Mallory gains nothing by joining with the id of Bob's recovery key, or by making an invite with it", () => {
  const story = new Story("chat").join("bob");
  story.write("alice", invite("link"));
  const joining = admit("mallory", "link");
  story.write("alice", { ...joining, via: { ...joining.via, recovery: recoveryOf("bob") } });
  story.write("mallory", { ...invite(""), invite: recoveryOf("bob") });
  story.write("mallory", { kind: "revoke_invite", invite: recoveryOf("bob") });
  story.write("alice", recover("bob/new"));
  expect(story.membership.userOf(peer("bob/new"))).toBe(user("bob"));
});

test("an admin cannot undo an equal's device by revoking its link at old heads", () => {
  const story = new Story().join("bob", "carol");
  story.write("alice", grant("bob"));
  story.write("alice", grant("carol"));
  story.write("carol", invite("link", DEVICE));
  expect(story.refusal("bob", revokeInvite("link")).code).toBe("no_right");
  expect(story.refusal("alice", revokeInvite("link"))).toBeUndefined();
  story.write("alice", remove("carol"));
  expect(story.refusal("bob", revokeInvite("link"))).toBeUndefined();
});

test("a proof of admission ends at the admission, and one of removal at the removal", () => {
  const story = new Story().join("bob");
  const ids = () => story.events.map(({ id }) => id);
  const admitted = ids();
  story.join("carol").write("alice", remove("carol"));
  const removed = ids();
  story.join("dave").write("alice", ACK);
  expect(story.membership.admissionOf(peer("bob"), [])).toEqual(admitted);
  expect(story.membership.exclusionOf(peer("carol"), [admitted.at(-1), idOf("unknown")])).toEqual(
    removed.slice(admitted.length),
  );
  expect(story.membership.exclusionOf(peer("stranger"), [])).toEqual([]);
  expect(story.membership.history([removed.at(-1)])).toEqual(ids().slice(removed.length));
});
