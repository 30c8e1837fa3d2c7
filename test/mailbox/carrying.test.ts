import { expect, test } from "vitest";
import { DAY_MS, MINUTE_MS, PARCELS_PER_OFFER_MAX } from "../../src/limits.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { bytesOf, equip, get, send } from "../files/filing.ts";
import { personIn, refusal, thrownBy } from "../team.ts";
import { addMailbox, mailboxOf, postingTeam, say, warningsOf } from "./posting.ts";

test("Alice and Bob exchange messages and a file, and are never online together", () => {
  const { world, alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  const bytes = bytesOf(1_200_000);
  alice.device.start();
  alice.send("written before the mailbox was in reach");
  const file = send(alice, bytes);
  expect(alice.status().records.undelivered).toBe(2);
  world.runUntil(() => mailboxOf(alice).state === "in_sync");
  expect(alice.status().records.undelivered).toBe(0);
  alice.device.stop();
  box.device.stop();
  box.device.start();

  alone(bob, () => {
    expect(bob.texts({ type: "message" })).toEqual(["written before the mailbox was in reach"]);
    expect(get(world, bob, file).equals(bytes)).toBe(true);
    bob.send("got it");
  });
  alone(alice, () => {
    expect(alice.texts({ type: "message" }).at(-1)).toBe("got it");
    expect(alice.status()).toMatchObject({ warnings: [], dropped: {}, mailboxes: [{ state: "in_sync", roster: 1 }] });
  });
});

test("members who reach only the mailbox hear each other at once, and at rest nobody writes", () => {
  const { world, alice, bob, box } = postingTeam(["alice", "bob"]);
  world.partition(["alice", "box"], ["bob", "box"]);
  for (const { device } of [alice, bob]) device.start();
  world.settle();
  alice.send("hello");
  world.runUntil(() => bob.count() === 1, 50);
  world.settle();

  const commits = () => [alice, bob, box].map(({ device }) => device.counts.commits);
  const before = commits();
  let frames = 0;
  world.tap(() => void frames++);
  world.run(12 * MINUTE_MS);
  expect(commits()).toEqual(before);
  expect(frames).toBeLessThan(1100);
  expect([alice, bob].map((person) => mailboxOf(person).state)).toEqual(["in_sync", "in_sync"]);
});

test("a long history goes to the mailbox and on to Bob over a lossy link", () => {
  const { world, alice, bob } = postingTeam(["alice", "bob"]);
  world.links.loss = 0.1;
  alice.device.start();
  alice.sendMany("note", 1500);
  world.runUntil(() => mailboxOf(alice).state === "in_sync");
  alice.device.stop();
  bob.device.start();
  world.runUntil(() => bob.count() === 1500);
});

test("the mailbox's disk holds no name, text, type, tag, key, user id or invite id", () => {
  const { id, alice, box, alone, leaveRequest } = postingTeam(["alice", "bob"]);
  const { link, secrets } = alone(alice, () => {
    alice.peer.events.write({ events: [{ type: "payroll", data: { text: "a secret text" }, tags: ["a-secret-tag"] }] });
    send(alice, Buffer.from("the plan of attack ".repeat(100)), { name: "attack.txt" });
    const { keyring } = alice.replica.projection;
    const keys = [keyring.control(id), ...keyring.announcedIn(id).map(({ hint }) => keyring.held(hint))];
    const invite = alice.peer.invites.create();
    return {
      link: invite.link,
      secrets: [invite.id, alice.status().me.user, ...keys.map(({ secret }) => Buffer.from(secret).toString("hex"))],
    };
  });
  leaveRequest("dorothea", link);
  alone(alice);

  expect(box.boxes()).toMatchObject([{ devices: 3 }]);
  const files = box.chunks.names().map((name) => box.chunks.read(name, 0, 1 << 20));
  expect(files).toHaveLength(1);
  const disk = Buffer.concat([box.device.snapshot(), ...files]);
  const words = ["alice", "dorothea", "payroll", "a secret text", "a-secret-tag", "attack", ...secrets];
  expect(words.filter((word) => disk.includes(word))).toEqual([]);
  expect(secrets.filter((hex) => disk.includes(Buffer.from(hex, "hex")))).toEqual([]);
});

test("a record is dropped on its drop day, but not because one member's clock is ahead", () => {
  const { world, alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  const record = alone(alice, () => {
    alice.send("for a day", { ttl_ms: DAY_MS });
    return alice.records().at(-1);
  });
  alone(bob, () => {
    bob.device.clock.skewMs = 30 * DAY_MS;
    world.run(2 * MINUTE_MS);
    expect(bob.count()).toBe(0);
  });
  expect(box.holds(record)).toBe(true);
  world.jump(DAY_MS);
  world.run(MINUTE_MS);
  expect(box.holds(record)).toBe(false);
});

test("a deleted message and file are forgotten, and Bob, who still has them, does not bring them back", () => {
  const { alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  const { ids, record } = alone(alice, () => {
    alice.send("stays");
    const ids = [send(alice, bytesOf(300_000)), alice.send("regretted")];
    return { ids, record: alice.records().at(-1) };
  });
  alone(bob, () => expect(bob.count()).toBe(3));
  expect([box.holds(record), box.chunks.names().length]).toEqual([true, 1]);

  alone(alice, () => ids.map((id) => alice.peer.events.delete(id)));
  expect([box.holds(record), box.chunks.names().length]).toEqual([false, 0]);
  expect(Buffer.from(box.device.snapshot()).includes(Buffer.from(record.subarray(-40)))).toBe(false);
  box.device.stop();
  box.device.start();
  alone(bob, () => expect(bob.texts()).toEqual(["stays"]));
  expect([box.holds(record), box.chunks.names().length]).toEqual([false, 0]);
});

test("a delete that was written while the mailbox was down reaches it after a restart and a purge", () => {
  const { world, alice, box, alone } = postingTeam(["alice", "bob"]);
  const [id, record] = alone(alice, () => [alice.send("regretted"), alice.records().at(-1)]);
  box.device.stop();
  alone(alice, () => {
    alice.peer.events.delete(id);
    alice.peer.purge();
  });
  box.device.start();
  world.run(1000);
  expect(box.holds(record)).toBe(true);
  alone(alice, () => expect(mailboxOf(alice).state).toBe("in_sync"));
  expect(box.holds(record)).toBe(false);
});

test("a box stays within its quota, says so, takes a removal even then, and leaves other networks their room", () => {
  const { world, alice, box, alone } = postingTeam(["alice", "bob"], { box: { quotaBytes: 1_000_000 } });
  alone(alice, () => send(alice, bytesOf(2_000_000)));
  expect(box.chunks.names()).toEqual([]);
  alone(alice, () => {
    expect(mailboxOf(alice)).toMatchObject({ state: "syncing", files_to_send: 1 });
    for (let index = 0; index < 60; index++) alice.send("x".repeat(20_000));
  });
  alone(alice, () => {
    expect(warningsOf(alice)).toEqual(["mailbox_full"]);
    expect(alice.status().records.undelivered).toBeGreaterThan(0);
    alice.change({ do: "remove", user: "bob" });
  });
  expect(box.boxes()[0].devices).toBe(1);
  expect(box.boxes()[0].storage.bytes).toBeLessThanOrEqual(1_000_000);

  const device = world.add("carol");
  const carol = personIn(device.core.create({ name: "other", user: "carol" }).id, device);
  carol.peer.mailboxes.add({ link: box.link() });
  carol.send("there is room for this");
  world.runUntil(() => mailboxOf(carol).state === "in_sync");
});

test("the network moves to another mailbox, and Bob, who was away, follows", () => {
  const { world, alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  alone(bob, () => bob.send("left at the old one"));
  const next = addMailbox(world, "next");
  const record = alone(alice, () => {
    const old = mailboxOf(alice).id;
    alice.peer.mailboxes.add({ link: next.link() });
    expect(alice.peer.mailboxes.list().mailboxes).toHaveLength(2);
    alice.peer.mailboxes.remove(old.slice(0, 8));
    alice.send("after the move");
    return alice.records().at(-1);
  });
  expect([box.holds(record), next.holds(record)]).toEqual([false, true]);

  alone(bob, () => {
    expect(bob.texts()).toEqual(["left at the old one", "after the move"]);
    expect(bob.status().mailboxes).toMatchObject([{ host: next.device.host, state: "in_sync" }]);
    expect(box.boxes()).toMatchObject([{ connected: 0, erase_at: expect.any(Number) }]);
  });
  world.jump(31 * DAY_MS);
  world.run(MINUTE_MS);
  expect([box.boxes(), box.records()]).toEqual([[], []]);
});

test("only an admin adds or removes a mailbox, and each kind of link is refused in place of the other", () => {
  const { world, alice, bob, box } = postingTeam(["alice", "bob"]);
  for (const { device } of [alice, bob]) device.start();
  const refused = (task) => thrownBy(task).message;
  expect(refused(() => bob.peer.mailboxes.add({ link: box.link() }))).toContain("belongs to: admin");
  expect(thrownBy(() => bob.peer.mailboxes.remove(mailboxOf(bob).id))).toMatchObject(refusal("not_allowed"));
  expect(thrownBy(() => alice.peer.mailboxes.remove("12345678"))).toMatchObject(refusal("unknown_mailbox"));
  expect(refused(() => alice.peer.mailboxes.add({ link: alice.invite() }))).toContain("not a mailbox's link");
  expect(refused(() => world.add("carol").core.join({ link: box.link(), user: "carol" }))).toContain("mailbox add");
  expect(refused(() => box.device.core.join({ link: alice.invite(), user: "box" }))).toContain("is a mailbox");
  bob.device.stop();
  bob.device.settings = { isMailbox: true };
  expect(refused(() => bob.device.start())).toContain("a member's");
});

test("under a policy with no admins, any member adds one", () => {
  const { box } = postingTeam(["alice"], { policy: "personal" });
  expect(box.boxes()).toMatchObject([{ roster: 1, devices: 1 }]);
});

test("a mailbox serves only those who bring its present link", () => {
  const { world, alice, box, alone } = postingTeam(["alice"]);
  const [old, renewed] = [box.link(), box.link({ renew: true })];
  const device = world.add("carol");
  const carol = personIn(device.core.create({ name: "other", user: "carol" }).id, device);
  carol.peer.mailboxes.add({ link: old });
  world.runUntil(() => mailboxOf(carol).state === "turned_away");
  expect(box.boxes()).toHaveLength(1);
  carol.peer.mailboxes.add({ link: renewed });
  world.runUntil(() => mailboxOf(carol).state === "in_sync", 2000);

  alone(alice, () => expect(mailboxOf(alice).state).toBe("in_sync"));
  box.device.core.mailbox.drop(box.boxes()[0].id.slice(0, 8));
  alone(alice, () => expect(warningsOf(alice)).toContain("mailbox_turned_away"));
  expect(box.boxes()).toHaveLength(1);
});

test("a file that found the mailbox's disk or its box full goes as soon as there is room", () => {
  const { world, alice, box } = postingTeam(["alice"], { box: { quotaBytes: 1_000_000 } });
  alice.device.start();
  world.run(2000);
  box.device.disk.isFull = true;
  const first = send(alice, bytesOf(600_000));
  world.run(5000);
  box.device.disk.isFull = false;
  world.runUntil(() => mailboxOf(alice).state === "in_sync", 20_000);
  expect(box.chunks.names()).toHaveLength(1);

  send(alice, bytesOf(600_000, "second"));
  world.runUntil(() => warningsOf(alice).includes("mailbox_full"), 5000);
  alice.peer.events.delete(first);
  world.runUntil(() => mailboxOf(alice).state === "in_sync", 10_000);
  expect(box.boxes()[0].storage.bytes).toBeGreaterThan(600_000);
});

test("an older file that Alice fetches after a newer one is at the mailbox by the time it is in sync", () => {
  const { world, alice, bob, box } = postingTeam(["alice", "bob"]);
  world.partition(["alice", "box"], ["alice", "bob"]);
  for (const person of [alice, bob]) equip(person);
  const older = send(bob, bytesOf(1000, "older"));
  world.run(5000);
  send(alice, bytesOf(1000, "newer"));
  world.runUntil(() => mailboxOf(alice).state === "in_sync");
  expect(box.chunks.names()).toHaveLength(1);
  get(world, alice, older);
  world.runUntil(() => mailboxOf(alice).state === "in_sync", 10_000);
  expect(box.chunks.names()).toHaveLength(2);
});

test("a record that lies in the box with a wrong stamp is replaced by a sound copy", () => {
  const { alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  alone(alice, () => alice.send("spoilt once"));
  const { seq, bytes } = box.device.database.prepare("SELECT seq, bytes FROM records WHERE lane = 1").get();
  bytes[bytes.length - 1] ^= 1;
  box.device.database.prepare("UPDATE records SET bytes = ? WHERE seq = ?").run(bytes, seq);
  alone(bob, () => expect(bob.texts()).toEqual([]));
  alone(alice);
  alone(bob, () => expect(bob.texts()).toEqual(["spoilt once"]));
});

test("offers of files that never come do not pile up outside the quota", () => {
  const { world, alice, box } = postingTeam(["alice"]);
  alice.device.start();
  world.run(2000);
  const { digest: record } = decodeRecord(world.crypto, alice.records()[0]);
  for (let round = 0; round < 6; round++) {
    const manifestAt = (place) => ({ size: 1, index: bytesOf(32, `${round} ${place}`) });
    const parcels = Array.from({ length: PARCELS_PER_OFFER_MAX }, (_, place) => ({
      record,
      manifest: manifestAt(place),
    }));
    say(world, alice, { type: "put_parcels", parcels });
  }
  const { listed } = box.device.database.prepare("SELECT count(*) AS listed FROM parcels").get();
  expect(listed).toBeGreaterThan(0);
  expect(listed).toBeLessThanOrEqual(PARCELS_PER_OFFER_MAX + 1);
});
