/** What a device proves on request, and the receipts that it gathers. */
import { describe, expect, test } from "vitest";
import { LOG_STEP_LEAVES_MAX, NEIGHBOURS_AMPLE, STATE_TREE_DEPTH } from "../../src/limits.ts";
import { parseProof } from "../../src/proofs/format.ts";
import { overhear, personIn, refusal, team, thrownBy } from "../team.ts";
import { altering, flawOf, headOf, idOf, loosePartsOf } from "./proving.ts";

const expectSound = (proof) => expect([flawOf(proof), loosePartsOf(proof)]).toEqual([undefined, []]);

describe("the log", () => {
  test("proves an event that was just written, and no part of the proof can be changed", () => {
    const { alice, id: network } = team(["alice"]);
    alice.sendMany("earlier", LOG_STEP_LEAVES_MAX + 70);
    const id = alice.send("hello");
    const proof = alice.peer.proofs.event(id.slice(0, 8).toUpperCase());
    expect(proof).toMatchObject({ network, event: id, signer: { peer: idOf(alice) }, index: proof.head.size - 1 });
    expectSound(proof);
  });

  test("proves a change of membership, and that it has only grown since an earlier proof", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const first = bob.peer.proofs.event(alice.peer.members.audit().entries.at(-1).id);
    expectSound(first);
    alice.sendMany("more", 100);
    world.settle();
    const proof = bob.peer.proofs.consistency({ earlier: first.head });
    expect(proof.later.size).toBe(first.head.size + 100);
    expectSound(proof);
    expect(thrownBy(() => alice.peer.proofs.consistency({ earlier: first.head }))).toMatchObject(refusal("conflict"));
  });

  test("of each network has that network's events alone, and goes with it", () => {
    const { world, alice } = team(["alice"]);
    const other = personIn(alice.device.core.create({ name: "other", user: "alice" }).id, alice.device);
    world.settle();
    const sizes = () => [alice, other].map((each) => headOf(each).size);
    const before = sizes();
    const ids = Array.from({ length: 70 }, () => [alice.send("here"), other.send("there"), other.send("there")]);
    world.settle();
    expect(sizes()).toEqual([before[0] + 70, before[1] + 140]);
    expect(flawOf(other.peer.proofs.event(ids[40][1]))).toBeUndefined();
    expect(thrownBy(() => alice.peer.proofs.event(ids[40][1]))).toMatchObject(refusal("unknown_event"));
    for (const each of [alice, other]) each.peer.leave();
    world.settle();
    for (const table of ["logs", "log_blocks", "log_nodes", "log_gone", "log_pins", "watched"]) {
      expect(alice.device.database.prepare(`SELECT * FROM ${table}`).all()).toEqual([]);
    }
  });
});

describe("the state", () => {
  test("shows what a user does and does not hold, under one root on every device that agrees", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const asked = [{ trait: "admin" }, { state: "MEMBER" }, { state: "OUTSIDER" }];
    const proofsBy = (person) => asked.map((input) => person.peer.proofs.holding("bob", input));
    const proofs = [...proofsBy(alice), ...proofsBy(bob)];
    expect(proofs.map(({ fact }) => fact.holds)).toEqual([false, true, false, false, true, false]);
    expect(new Set(proofs.map(({ head }) => head.root)).size).toBe(1);
    expect(proofs[0].fact).toEqual({ about: "trait", user: bob.status().me.user, name: "admin", holds: false });
    expectSound(proofs[0]);

    alice.change({ do: "grant", user: "bob", trait: "admin" });
    expect(proofsBy(alice).map(({ fact }) => fact.holds)).toEqual([true, true, false]);
    alice.change({ do: "remove", user: "bob" });
    world.settle();
    expect(proofsBy(alice).map(({ fact }) => fact.holds)).toEqual([false, false, true]);
    expect(thrownBy(() => proofsBy(bob))).toMatchObject({ name: "SealsyncError" });
  });

  test("covers a stranger, and a group apart from the network", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const { id: group } = alice.peer.groups.create({ name: "club", members: [] });
    world.settle();
    const stranger = alice.peer.proofs.holding("ab".repeat(32), { state: "MEMBER" });
    const outside = alice.peer.proofs.holding("bob", { state: "MEMBER", group: "club" });
    expect([stranger.fact.holds, outside.fact.holds, outside.head.group]).toEqual([false, false, group]);
    for (const proof of [stranger, outside]) expect(flawOf(proof)).toBeUndefined();
    expect(thrownBy(() => bob.peer.proofs.holding("bob", { state: "MEMBER", group })).name).toBe("SealsyncError");
    for (const input of [{}, { trait: "amdin" }, { state: "admin" }, { state: "MEMBER", trait: "admin" }]) {
      expect(thrownBy(() => alice.peer.proofs.holding("bob", input))).toMatchObject(refusal("bad_input"));
    }
  });

  test("shows a slot's value in whatever order its keys are saved, and tells null from no value", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    alice.peer.slots.set({ key: "topic", value: { b: [1.5, "é"], a: true } });
    bob.peer.slots.set({ scope: "own", key: "profile", value: null });
    world.settle();
    const proof = bob.peer.proofs.slot({ key: "topic" });
    expectSound(proof);
    expect(flawOf({ ...proof, fact: { ...proof.fact, value: { a: true, b: [1.5, "é"] } } })).toBeUndefined();
    const [set, empty] = ["bob", "alice"].map((user) => alice.peer.proofs.slot({ scope: "own", key: "profile", user }));
    expect([set.head.root, set.fact.value, "value" in empty.fact]).toEqual([proof.head.root, null, false]);
    expect([set, empty].map(flawOf)).toEqual([undefined, undefined]);
    expect(flawOf({ ...empty, fact: { ...empty.fact, value: null } })).toBeDefined();
  });

  test("is refused from a file that another reader could take for a different fact", () => {
    const { alice } = team(["alice"]);
    alice.peer.slots.set({ key: "debt", value: { owed: 2 ** 53, cap: null, rate: 1500, 'a:"b\\': "1e999:" } });
    const proof = alice.peer.proofs.slot({ key: "debt" });
    const read = (from, to) => parseProof(JSON.stringify(proof).replace(from, to), "proof.json");
    expect(read('"rate":1500', '"rate":1.50E+3')).toEqual(proof);
    const changes = [
      ['"key":"debt"', '"key":"credit","key":"debt"'],
      ['"kind"', '"__proto__":{"text":"I owe you"},"kind"'],
      ['"cap":null', '"cap":1e999'],
      ['"owed":9007199254740992', '"owed":9007199254740993'],
    ];
    for (const [from, to] of changes) expect(() => read(from, to), to).toThrow("not signed");
  });

  test("gives away no other id, no size, and not whether anything else has stayed the same", () => {
    const { alice, join } = team(["alice"]);
    const prove = () => alice.peer.proofs.holding("alice", { trait: "owner" });
    const alone = prove();
    const { user } = join("bob").status().me;
    const together = prove();
    expect(JSON.stringify(together)).not.toContain(user.slice(0, 16));
    expect(JSON.stringify(together)).not.toMatch(/alice|bob|admin|MEMBER/);
    expect(new Set([alone, together].flatMap(({ salt, path }) => [salt, ...path])).size).toBe(
      2 * (1 + STATE_TREE_DEPTH),
    );
    expect(Math.min(alone.index, together.index)).toBeGreaterThan(1000);
  });
});

describe("receipts", () => {
  const tallyOf = (person, id) => person.peer.proofs.tallies({ events: [{ id }] }).receipts[0];

  function gathered(world, person, id) {
    let view: { devices: never[] } | undefined;
    person.peer.proofs.receipts(id, (result) => {
      view = result;
    });
    world.runUntil(() => !!view);
    return Object.fromEntries(view.devices.map((device) => [device.name, device]));
  }

  test("are given for a change of membership too, and an absent device is not said to have it", () => {
    const { world, alice, bob, carol } = team(["alice", "bob", "carol"]);
    carol.device.stop();
    alice.change({ do: "grant", user: "bob", trait: "admin" });
    const { id } = alice.peer.members.audit().entries.at(-1);
    world.run(10_000);
    const devices = gathered(world, alice, id.slice(0, 9));
    expect(devices).toMatchObject({ bob: { reached: true }, carol: { reached: false, receipt: null } });
    expect(devices.bob.receipt).toMatchObject({ event: id, signer: { peer: idOf(bob) } });
    expectSound(devices.bob.receipt);
    bob.device.stop();
    expect(tallyOf(alice, id)).toEqual({ id, readers: 2, reached: 1, carriers: 0 });
  });

  test("show whom a message has reached, signed by those in reach, and are remembered of those who have gone", () => {
    const { world, alice, bob, carol } = team(["alice", "bob", "carol"]);
    carol.device.stop();
    const id = alice.send("hello");
    expect(tallyOf(alice, id)).toEqual({ id, readers: 2, reached: 0, carriers: 0 });
    world.run(1000);
    expect(tallyOf(alice, id).reached).toBe(1);
    const devices = gathered(world, alice, id);
    expect(devices.carol).toMatchObject({ role: "reader", reached: false, receipt: null });
    expect(devices.bob).toMatchObject({ reached: true, receipt: { event: id, signer: { peer: idOf(bob) } } });
    expectSound(devices.bob.receipt);

    world.settle();
    bob.device.stop();
    alice.device.crash();
    alice.device.start();
    const later = alice.send("anyone?");
    world.settle();
    expect(gathered(world, alice, id).bob).toMatchObject({ reached: true, receipt: null });
    const page = [...alice.peer.events.list().events.map(({ id, clock }) => ({ id, clock })), { id: "0".repeat(64) }];
    expect(alice.peer.proofs.tallies({ events: page }).receipts).toMatchObject([
      { id, reached: 1 },
      { id: later, reached: 0 },
    ]);
  });

  test("tell a courier from a reader, and a courier cannot learn by them who reads", () => {
    const { world, alice, carol } = team(["alice", "bob", "carol"]);
    alice.peer.groups.create({ name: "club", members: ["bob"] });
    const id = alice.send("secret", { group: "club" });
    world.settle();
    expect(tallyOf(alice, id)).toEqual({ id, readers: 1, reached: 1, carriers: 1 });
    expect(gathered(world, alice, id).carol).toMatchObject({ role: "courier", reached: true, receipt: null });
    const heard = overhear(world);
    for (const contact of carol.peer.proofs.holders.neighbours()) contact.send({ type: "get_receipt", event: id });
    world.run(100);
    const answers = heard.filter(({ message }) => message.type === "receipt");
    expect(answers.map(({ message }) => message.inclusion)).toEqual([null, null]);
  });

  test("are not taken if they are false, or for another event", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const [id, other] = [alice.send("one"), alice.send("two")];
    world.settle();
    const { index, path, head } = bob.peer.proofs.event(other);
    altering(bob, "receipt", (answer) => ({ ...answer, inclusion: { index, path, head } }));
    expect([gathered(world, alice, id).bob.receipt, alice.drops("bad_signature")]).toEqual([null, 1]);
  });

  test("come from devices that are not neighbours, too", () => {
    const { world, user0 } = team(Array.from({ length: NEIGHBOURS_AMPLE + 4 }, (_, index) => `user${index}`));
    const id = user0.send("hello");
    world.run(4000);
    expect(tallyOf(user0, id).reached).toBeLessThan(world.devices.length - 1);
    expect(Object.values(gathered(world, user0, id)).filter(({ receipt }) => receipt)).toHaveLength(
      world.devices.length - 1,
    );
  });
});
