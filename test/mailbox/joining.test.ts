import { expect, test, vi } from "vitest";
import { DAY_MS, LETTER_RATE } from "../../src/limits.ts";
import { Channel } from "../../src/sync/channel.ts";
import { personIn } from "../team.ts";
import { mailboxOf, postingTeam, say } from "./posting.ts";

const lettersAt = (box) => box.device.database.prepare("SELECT * FROM letters").all();

test("Carol joins without ever being online with a member, and Bob, who is no admin, lets her in", () => {
  const { alice, bob, box, alone, leaveRequest } = postingTeam(["alice", "bob"]);
  const link = alone(alice, () => {
    alice.send("before Carol");
    return alice.invite();
  });
  const carol = leaveRequest("carol", link);
  expect(box.boxes()).toMatchObject([{ letters: 1, devices: 2 }]);
  alone(bob, () => expect(bob.members()).toEqual(["alice", "bob", "carol"]));
  box.device.stop();
  box.device.start();
  alone(carol, () => {
    expect(carol.status()).toMatchObject({ name: "team", state: "ready", warnings: [] });
    expect(carol.texts()).toEqual(["before Carol"]);
    carol.send("hello");
  });
  expect(lettersAt(box)).toEqual([]);
  alone(alice, () => {
    expect(alice.texts()).toEqual(["before Carol", "hello"]);
    expect(mailboxOf(alice).roster).toBe(2);
  });
});

test("a second device joins so too, and gets its user's private group", () => {
  const { alice, alone, leaveRequest } = postingTeam(["alice", "bob"]);
  const link = alone(alice, () => {
    alice.peer.groups.create({ name: "notes", members: [] });
    alice.send("private", { group: "notes" });
    return alice.invite({ kind: "device" });
  });
  const phone = leaveRequest("phone", link);
  for (const person of [alice, phone, alice]) alone(person);
  alone(phone, () => expect(phone.texts()).toEqual(["private"]));
});

test("a joiner who needs approval is told so, and later that she has it", () => {
  const { alice, alone, leaveRequest } = postingTeam(["alice"]);
  const carol = leaveRequest(
    "carol",
    alone(alice, () => alice.invite({ approve: true })),
  );
  alone(alice);
  alone(carol, () => {
    expect(carol.state()).toBe("pending");
    expect(carol.records()).toEqual([]);
  });
  alone(alice, () => alice.change({ do: "add", user: "carol" }));
  alone(carol, () => expect(carol.state()).toBe("ready"));
});

test("the holders of a used, a revoked and an expired link are each told why", () => {
  const { world, alice, alone, leaveRequest } = postingTeam(["alice"]);
  const [once, revoked, brief] = alone(alice, () =>
    [{}, {}, { expires_in_ms: DAY_MS }].map((terms) => alice.peer.invites.create(terms)),
  );
  alone(alice, () => alice.peer.invites.revoke(revoked.id));
  const joiners = [once, once, revoked, brief].map(({ link }, index) => leaveRequest(`joiner${index}`, link));
  world.jump(2 * DAY_MS);
  alone(alice);
  const outcomes = joiners.map((person) => alone(person, () => person.status().reason_code ?? person.state(), 2000));
  expect(outcomes).toEqual(["ready", "invite_used", "invite_revoked", "invite_expired"]);
});

test("an altered request admits nobody, an altered answer is not believed, and the joiner asks again", () => {
  const { world, alice, box, alone, leaveRequest } = postingTeam(["alice"]);
  const carol = leaveRequest(
    "carol",
    alone(alice, () => alice.invite()),
  );
  const alter = (column) => {
    const bytes = Buffer.from(lettersAt(box)[0][column]);
    bytes[bytes.length >> 1] ^= 1;
    box.device.database.prepare(`UPDATE letters SET ${column} = ?`).run(bytes);
  };
  alter("request");
  alone(alice, () => expect([alice.members(), alice.drops("bad_signature")]).toEqual([["alice"], 1]));
  alone(carol, () => {}, 20_000);
  alone(alice, () => expect(alice.members()).toEqual(["alice", "carol"]));
  alter("answer");
  alone(carol, () => expect([carol.state(), carol.records()]).toEqual(["joining", []]), 20_000);
  alone(alice);
  carol.device.start();
  world.runUntil(() => carol.state() === "ready");
});

test("a replayed request neither uses the link again nor lets a removed member back", () => {
  const { alice, box, alone, leaveRequest } = postingTeam(["alice"]);
  const carol = leaveRequest(
    "carol",
    alone(alice, () => alice.invite({ uses: 2 })),
  );
  const [{ network, tray, peer, left_at, request }] = lettersAt(box);
  for (const person of [alice, carol]) alone(person);
  alone(alice, () => alice.change({ do: "remove", user: "carol" }));
  const insert = "INSERT INTO letters (network, tray, peer, left_at, request) VALUES (?, ?, ?, ?, ?)";
  box.device.database.prepare(insert).run(network, tray, peer, left_at, request);
  alone(alice, () => {
    expect(lettersAt(box)).toMatchObject([{ is_final: 1 }]);
    expect(alice.members()).toEqual(["alice"]);
    expect(alice.peer.invites.list().invites).toMatchObject([{ used: 1 }]);
  });
});

test("with a member and the mailbox both in reach, a joiner is admitted once", () => {
  const { world, alice, bob, join } = postingTeam(["alice", "bob"]);
  for (const { device } of [alice, bob]) device.start();
  world.run(2000);
  const link = alice.invite();
  world.run(2000);
  const carol = join("carol", link);
  world.settle();
  expect(mailboxOf(carol).state).toBe("in_sync");
  expect(alice.peer.members.audit().entries.filter(({ type }) => type === "admit")).toHaveLength(2);
});

test("another network at the same mailbox cannot draw an invite's joiners to its own box", () => {
  const { world, alice, box, alone } = postingTeam(["alice"]);
  const device = world.add("bob");
  const bob = personIn(device.core.create({ name: "other", user: "bob" }).id, device);
  bob.peer.mailboxes.add({ link: box.link() });
  world.run(5000);
  const link = bob.invite();
  world.run(2000);
  const { trays } = bob.peer.mailboxes.channels()[0].box.state;
  expect(trays).toHaveLength(1);
  device.stop();
  alone(alice, () => {
    const { revision } = alice.peer.mailboxes.channels()[0].news;
    say(world, alice, { type: "put_trays", revision, trays });
  });
  world.add("carol").core.join({ link, user: "carol" });
  world.run(5000);
  expect(box.boxes().map(({ letters }) => letters)).toEqual([0, 1]);
});

test("Alice may go offline the moment that the mailbox shows as in sync after an invite", () => {
  const { world, alice, box, leaveRequest } = postingTeam(["alice"]);
  alice.device.start();
  world.run(5000);
  const link = alice.invite();
  while (mailboxOf(alice).state !== "in_sync") world.run(1);
  expect(box.insides().gate.state.trays).toHaveLength(alice.peer.invites.list().invites.length);
  alice.device.stop();
  leaveRequest("carol", link);
  expect(box.boxes()).toMatchObject([{ letters: 1 }]);
});

test("a tray takes requests, and a member answers them, no faster than the limit", () => {
  const { world, alice, box, alone, leaveRequest } = postingTeam(["alice"]);
  const carol = leaveRequest(
    "carol",
    alone(alice, () => alice.invite()),
  );
  const { trays, holdings } = box.insides();
  const within = (calls, seconds) => {
    expect(calls.length).toBeGreaterThan(LETTER_RATE.burst / 2);
    expect(calls.length).toBeLessThanOrEqual(LETTER_RATE.burst + seconds * LETTER_RATE.perSecond);
  };
  const [taken, sent] = [vi.spyOn(holdings.store.boxes, "putLetter"), vi.spyOn(Channel.prototype, "send")];
  carol.device.start();
  world.run(1000);
  const channel = sent.mock.contexts[sent.mock.calls.findIndex(([{ type }]) => type === "get_answer")];
  sent.mockRestore();
  // Spread out, or the bound on requests in one batch would turn them away first.
  for (let id = 1000; id < 1400; id++) {
    channel.send({ type: "put_letter", id, request: new Uint8Array(100) });
    if (id % 10 === 9) world.run(25);
  }
  carol.device.stop();
  within(taken.mock.calls, 2);

  const letters = trays.read(alice.name, 0);
  vi.spyOn(trays, "read").mockReturnValue(letters);
  const answered = vi.spyOn(trays, "answer").mockReturnValue(true);
  alice.device.start();
  for (let turn = 0; turn < 10; turn++) {
    world.run(1000);
    box.insides().gate.takeGuests("00".repeat(32), [turn.toString(16).padStart(64, "a")]);
  }
  within(answered.mock.calls, 10);
});
