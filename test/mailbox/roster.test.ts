import { expect, test, vi } from "vitest";
import { toHex } from "../../src/crypto/bytes.ts";
import { signerFromSeed } from "../../src/crypto/signing.ts";
import { DAY_MS, MINUTE_MS, ROSTER_DOUBT_MS } from "../../src/limits.ts";
import { signRoster } from "../../src/mailbox/roster.ts";
import { bytesOf, equip } from "../files/filing.ts";
import { addMailbox, mailboxOf, postingTeam, say, warningsOf } from "./posting.ts";

const peerOf = (person) => person.replica.me.peer;
const rosterAt = (box) => box.insides().gate.state.roster;

function signed({ replica }, { mailbox, deed, number, admins, devices, removed }, signer = replica.me.signer) {
  return signRoster(replica.crypto, signer, { mailbox, deed, number, admins, devices, removed });
}

/** Alice and Bob, whom she has made an admin, are online at the box and nowhere else. He does no errands there. */
function twoAdmins() {
  const made = postingTeam(["alice", "bob"]);
  const { world, alice, bob } = made;
  world.partition(["alice", "box"], ["bob", "box"]);
  for (const { device } of [alice, bob]) device.start();
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  world.run(5000);
  bob.peer.mailboxes.channels()[0].tasks.start = () => {};
  return made;
}

/** Keys that belong to no device. */
function madeUp({ crypto }, count) {
  const signers = Array.from({ length: count }, (_, index) => signerFromSeed(crypto, bytesOf(32, `signer ${index}`)));
  return { signers, peers: signers.map(({ id }) => toHex(id)) };
}

test("a removed device is shut out: it leaves nothing more, and gets only the records that show its removal", () => {
  const { alice, bob, carol, box, alone } = postingTeam(["alice", "bob", "carol"]);
  alone(alice, () => {
    alice.change({ do: "remove", user: "bob" });
    alice.send("after Bob");
  });
  const held = box.records().length;
  bob.device.start();
  bob.send("still here");
  const before = bob.records().length;
  alone(bob, () => {
    expect([bob.state(), bob.texts(), mailboxOf(bob).state]).toEqual(["removed", ["still here"], "shut_out"]);
    expect(
      bob
        .records()
        .slice(before)
        .map((bytes) => bob.replica.open(bytes).event.type),
    ).toEqual(["change"]);
  });
  expect(box.records()).toHaveLength(held);
  alone(carol, () => expect(carol.texts()).toEqual(["after Bob"]));
});

test("one who is online at the mailbox learns of its removal there, and cannot put it off by writing on", () => {
  const { world, alice, bob, box } = postingTeam(["alice", "bob"]);
  world.partition(["alice", "box"], ["bob", "box"]);
  for (const { device } of [alice, bob]) device.start();
  world.run(5000);
  // The box never gets level with Alice.
  box.insides().holdings.set.sketches.auth.add(new Uint8Array(20).fill(7));
  alice.change({ do: "remove", user: "bob" });
  world.runUntil(() => box.boxes()[0].devices === 1, 1000);
  expect(bob.state()).toBe("removed");
});

test("no old roster is taken, nor a member's, nor an altered one, nor one by which an admin drops a senior", () => {
  const { world, alice, bob, carol, box, alone } = postingTeam(["alice", "bob", "carol", "dave"]);
  const old = rosterAt(box);
  alone(alice, () => {
    alice.change({ do: "remove", user: "dave" });
    alice.change({ do: "grant", user: "bob", trait: "admin" });
  });
  for (const { device } of [bob, carol]) device.start();
  world.run(5000);
  const current = rosterAt(box);
  const next = { ...current, number: current.number + 1 };
  const refused = [
    old,
    { ...old, number: next.number },
    signed(carol, next),
    signed(bob, { ...next, admins: [peerOf(bob)] }),
    signed(bob, { ...next, number: 2 ** 40 }),
    signed(bob, { ...next, deed: "00".repeat(32) }),
  ];
  for (const roster of refused) {
    say(world, carol, { type: "put_roster", roster });
    expect(rosterAt(box)).toEqual(current);
  }
  say(world, carol, { type: "put_guests", guests: current.removed });
  say(world, carol, { type: "close_box" });
  expect(box.boxes()).toMatchObject([{ devices: 3, erase_at: null }]);

  say(world, carol, { type: "put_roster", roster: signed(bob, next) });
  expect(rosterAt(box).number).toBe(next.number);
});

test("the devices that a member vouched for go out with it", () => {
  const { world, alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  alone(bob, () => say(world, bob, { type: "put_guests", guests: ["ab".repeat(32)] }));
  expect(box.boxes()[0].devices).toBe(3);
  alone(alice, () => alice.change({ do: "remove", user: "bob" }));
  expect(box.boxes()[0].devices).toBe(1);
});

test("a member who is no admin says that the roster is stale, and what the removed wrote meanwhile stays hidden", () => {
  const { world, alice, bob, carol, box, alone } = postingTeam(["alice", "bob", "carol"]);
  box.device.stop();
  carol.device.start();
  alone(alice, () => alice.change({ do: "remove", user: "bob" }));
  carol.device.stop();
  box.device.start();
  alone(bob, () => bob.send("too late"));
  alone(carol, () => {
    expect(warningsOf(carol)).toEqual(["mailbox_roster_stale"]);
    carol.send("not for Bob");
    expect(carol.texts()).toEqual(["not for Bob"]);
  });
  alone(bob, () => expect([bob.state(), bob.texts().includes("not for Bob")]).toEqual(["removed", false]));
  carol.device.start();
  alone(alice);
  world.run(1000);
  expect(warningsOf(carol)).toEqual([]);
});

test("the owner's stolen laptop is shut out once her recovered device adds the mailbox again", () => {
  const { world, alice, bob, box, join, recoveryCode } = postingTeam(["alice", "bob"]);
  alice.device.start();
  const stolen = peerOf(alice);
  alice.device.stop();
  bob.device.start();
  const laptop = equip(join("laptop", recoveryCode));
  world.run(10_000);
  laptop.peer.devices.remove(stolen, { now: true });
  world.run(5000);
  expect(warningsOf(laptop)).toEqual(["mailbox_roster_stale"]);

  laptop.peer.mailboxes.add({ link: box.link({ renew: true }) });
  world.run(5000);
  expect(rosterAt(box)).toMatchObject({ admins: [peerOf(laptop)], removed: [stolen] });
  expect([warningsOf(laptop), mailboxOf(bob).state]).toEqual([[], "in_sync"]);
});

test("an owner who hands over takes herself off the top of the roster", () => {
  const { alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  alone(alice, () => {
    alice.change({ do: "grant", user: "bob", trait: "admin" });
    alice.change({ do: "transfer", user: "bob", trait: "owner" });
  });
  alone(bob, () => bob.change({ do: "remove", user: "alice" }));
  expect(box.boxes()[0].devices).toBe(1);
});

test("nor can it put its removal off by changing the box without pause", () => {
  const { world, alice, bob, box } = postingTeam(["alice", "bob"]);
  world.partition(["alice", "box"], ["bob", "box"]);
  for (const { device } of [alice, bob]) device.start();
  world.run(2000);
  const [channel] = bob.peer.mailboxes.channels();
  let guests = 0;
  const pester = (times) => {
    for (let time = 0; time < times && box.insides().gate.letsIn(peerOf(bob)); time++) {
      channel.send({ type: "put_guests", id: 1_000_000, guests: [(++guests).toString(16).padStart(64, "0")] });
      world.run(200);
    }
  };
  pester(50);
  // He takes no notice of the news.
  bob.peer.mailboxes.afterCommit = () => {};
  alice.change({ do: "remove", user: "bob" });
  pester(25);
  expect(box.boxes()[0].devices).toBe(1);
});

test("a roster that one mailbox has coaxed from an admin is of no use at another", () => {
  const { world, alice, box } = postingTeam(["alice"]);
  const liar = addMailbox(world, "liar");
  alice.device.start();
  alice.peer.mailboxes.add({ link: liar.link() });
  world.run(5000);
  alice.device.stop();
  const [honest, gate] = [box.insides().gate, liar.insides().gate];
  const { state } = honest;
  const [thief] = madeUp(world, 1).peers;
  const shown = { ...state, roster: { ...state.roster, admins: [thief, ...state.roster.admins], devices: [thief] } };
  vi.spyOn(gate, "state", "get").mockReturnValue(shown);
  const taken = vi.spyOn(gate, "takeRoster");
  alice.device.start();
  world.runUntil(() => taken.mock.calls.length > 0, 5000);

  const coaxed = taken.mock.calls[0].at(-1);
  expect(coaxed).toMatchObject({ deed: state.deed.mac, number: 2, admins: [thief, peerOf(alice)] });
  for (const roster of [coaxed, { ...coaxed, mailbox: state.roster.mailbox }]) honest.takeRoster(thief, roster);
  expect(rosterAt(box)).toEqual(state.roster);
});

test("an admin cannot put its removal off by signing rosters with many keys", () => {
  const { world, alice, bob, box } = twoAdmins();
  const { gate } = box.insides();
  const { signers, peers } = madeUp(world, 12);
  const roster = { ...rosterAt(box), admins: [...rosterAt(box).admins, ...peers] };
  const signNext = (signer) =>
    gate.takeRoster(peerOf(bob), signed(bob, { ...roster, number: rosterAt(box).number + 1 }, signer));
  world.links.latencyMs = 100;
  expect(signNext(undefined)).toBe(true);
  alice.change({ do: "remove", user: "bob" });
  for (let turn = 0; turn < 40; turn++) {
    signNext(signers[turn % signers.length]);
    world.run(100);
  }
  expect(rosterAt(box)).toMatchObject({ admins: [peerOf(alice)], removed: [peerOf(bob)] });
});

test.each([
  ["stays on the roster", (admins) => admins, 2000],
  ["takes himself off it", (admins) => admins.slice(0, 1), ROSTER_DOUBT_MS + 10_000],
])("a key that Bob made an admin goes with him, though the box is never level and he %s", (_, keep, withinMs) => {
  const { world, alice, bob, box } = twoAdmins();
  const { gate, holdings } = box.insides();
  holdings.set.sketches.auth.add(new Uint8Array(20).fill(7));
  holdings.store.records.list = () => ({ digests: bytesOf(20, "lacking"), next: null });
  world.run(4000);
  const current = rosterAt(box);
  const admins = [...keep(current.admins), ...madeUp(world, 1).peers];
  say(world, bob, { type: "put_roster", roster: signed(bob, { ...current, number: current.number + 1, admins }) });
  expect(rosterAt(box).admins).toEqual(admins);
  alice.change({ do: "remove", user: "bob" });
  world.runUntil(() => gate.devices === 1, withinMs);
  expect(rosterAt(box).admins).toEqual([peerOf(alice)]);
});

test("a box that an admin closed while the network still uses it is opened again, and not erased", () => {
  const { world, alice, bob, box, alone } = twoAdmins();
  alice.device.stop();
  say(world, bob, { type: "close_box" });
  bob.device.stop();
  expect(box.boxes()).toMatchObject([{ erase_at: expect.any(Number) }]);
  alone(alice);
  world.jump(31 * DAY_MS);
  world.run(2 * MINUTE_MS);
  expect(box.boxes()).toMatchObject([{ erase_at: null }]);
});
