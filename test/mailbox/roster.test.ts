import { expect, test } from "vitest";
import { signRoster } from "../../src/mailbox/roster.ts";
import { equip } from "../files/filing.ts";
import { mailboxOf, postingTeam, warningsOf } from "./posting.ts";

const peerOf = (person) => person.replica.me.peer;
const rosterAt = (box) => box.insides().gate.state.roster;

/** Has a device that is online say something to the box, and lets it arrive. */
function say(world, person, message) {
  const [channel] = person.peer.mailboxes.channels();
  channel.send({ id: 1_000_000, ...message });
  world.run(100);
}

function signed({ replica }, { deed, number, admins, devices, removed }) {
  return signRoster(replica.crypto, replica.me.signer, { deed, number, admins, devices, removed });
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
