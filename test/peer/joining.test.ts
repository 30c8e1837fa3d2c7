import { describe, expect, test } from "vitest";
import { fromHex } from "../../src/crypto/bytes.ts";
import { signerFromSeed } from "../../src/crypto/signing.ts";
import { makeClaim, proofSigner } from "../../src/events/proof.ts";
import { admit } from "../../src/events/types/admit.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { foundsNetwork } from "../../src/peer/founding.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { formatLink, parseLink } from "../../src/wire/link.ts";
import { forge, overhear, personIn, refusal, team, thrownBy } from "../team.ts";

const admits = (person) => person.peer.members.audit().entries.filter(({ type }) => type === "admit");

test("Carol joins through Bob while Alice, who invited her, is offline", () => {
  const { alice, world, join } = team(["alice", "bob"], { links: { discovery: false } });
  alice.send("history");
  const link = alice.invite();
  world.settle();
  alice.device.stop();
  const carol = join("carol", link);
  world.settle();
  expect([carol.texts(), carol.members(), carol.status().name]).toEqual([
    ["history"],
    ["alice", "bob", "carol"],
    "team",
  ]);
  expect(admits(carol).at(-1).by.label).toBe("bob");
});

test("a joiner waits across restarts while everyone is offline, and says that it reaches nobody", () => {
  const { alice, world, knock } = team(["alice"]);
  const link = alice.invite();
  alice.device.stop();
  const bob = knock("bob", link);
  expect(bob.status()).toMatchObject({ state: "joining", reason_code: "searching" });
  expect(thrownBy(() => bob.send("too soon"))).toMatchObject(refusal("not_ready"));
  bob.device.crash();
  bob.device.start();
  world.run(60_000);
  expect(bob.status()).toMatchObject({ state: "joining", reason_code: "unreachable" });
  alice.device.start();
  world.runUntil(() => bob.state() === "ready", 10_000);
});

test.each([
  ["invite_used", ({ join }, link) => join("first", link.link)],
  ["invite_expired", ({ world }) => world.jump(3_600_000)],
  ["invite_revoked", ({ alice }, link) => alice.peer.invites.revoke(link.id)],
])("a link that is of no more use is refused as %s, opens nothing, and a new one then works", (code, spoil) => {
  const people = team(["alice"]);
  const { alice, world, knock, join } = people;
  alice.send("secret");
  const link = alice.peer.invites.create({ expires_in_ms: 3_600_000 });
  spoil(people, link);
  const bob = knock("bob", link.link);
  world.settle();
  expect(bob.status()).toMatchObject({ state: "refused", reason_code: code, records: { held: 0 } });
  expect(bob.status().reason).toMatch(/Ask for a new one/);
  join("bob", alice.invite());
  world.settle();
  expect(bob.texts()).toEqual(["secret"]);
});

test("giving the same link again changes nothing, and another link to the same network is refused", () => {
  const { alice, world, knock } = team(["alice"]);
  const link = alice.invite({ uses: 2 });
  const [first, again] = [knock("bob", link), knock("bob", link)];
  expect([typeof first.recoveryCode, again.recoveryCode]).toEqual(["string", undefined]);
  world.settle();
  expect(knock("bob", link).state()).toBe("ready");
  expect(thrownBy(() => knock("bob", alice.invite()))).toMatchObject(refusal("already_member"));
  expect(alice.peer.invites.list().invites[0].used).toBe(1);
});

test("a joiner whose answer was lost asks again, and the link is used once", () => {
  const { alice, world, join } = team(["alice"]);
  const heard = overhear(world);
  const answers = () => heard.filter(({ message }) => message.type === "admitted").length;
  world.tap(({ from }) =>
    from === "alice" && heard.at(-1)?.message.type === "admitted" && answers() < 3 ? "drop" : undefined,
  );
  join("bob");
  expect([answers(), admits(alice).length]).toEqual([3, 1]);
});

test("a joiner whose admitter vanishes before telling anyone is admitted again by another member", () => {
  const { alice, bob, world, knock } = team(["alice", "bob"]);
  const link = alice.invite();
  world.settle();
  world.partition(["alice", "carol"], ["bob"]);
  const carol = knock("carol", link);
  world.runUntil(() => carol.status().reason_code === "catching_up");
  alice.device.crash();
  world.heal();
  world.runUntil(() => carol.state() === "ready");
  alice.device.start();
  world.settle();
  expect([alice.members(), bob.members()]).toEqual([carol.members(), ["alice", "bob", "carol"]]);
  expect(alice.peer.invites.list().invites.at(-1).used).toBe(1);
});

describe("a member who has the invite event but not the link", () => {
  function setUp() {
    const people = team(["alice", "bob"]);
    const { id: invite, link } = people.alice.peer.invites.create({ uses: 2 });
    people.world.settle();
    return { ...people, invite, link, crypto: people.bob.replica.crypto };
  }
  const admitting = (bob, signer, claim) =>
    forge(bob, undefined, {
      type: admit,
      key: controlKey(bob.replica, bob.replica.id),
      payload: { signingKey: signer.publicKey, claim },
    });

  test("cannot make a link from what it holds", () => {
    const { alice, world, knock, invite, link, crypto } = setUp();
    const eve = knock("eve", formatLink(crypto, { ...parseLink(crypto, link), secret: fromHex(invite) }));
    world.run(60_000);
    expect([eve.state(), alice.members()]).toEqual(["joining", ["alice", "bob"]]);
  });

  test("cannot admit a device of its own, not even with the proof of an earlier joiner", () => {
    const { alice, bob, world, join, id, link, crypto } = setUp();
    join("carol", link);
    world.settle();
    const { record } = bob.replica.projection.controlEvents.get(admits(bob).at(-1).id);
    const { claim: carols } = bob.replica.open(bob.replica.store.records.bySeq(record)).event.payload;
    const puppet = signerFromSeed(crypto, new Uint8Array(32).fill(7));
    const own = makeClaim(crypto, id, proofSigner(crypto, new Uint8Array(32)), puppet, carols.as);
    const claims = [carols, own, { ...own, proofKey: carols.proofKey }, { ...carols, consent: own.consent }];
    takeRecords(
      alice.replica,
      claims.map((claim) => admitting(bob, puppet, claim)),
    );
    expect([admits(alice).length, alice.drops("not_allowed")]).toEqual([2, claims.length]);

    // With the link, the very same steps work.
    const proven = makeClaim(crypto, id, proofSigner(crypto, parseLink(crypto, link).secret), puppet, carols.as);
    takeRecords(alice.replica, [admitting(bob, puppet, proven)]);
    expect(admits(alice)).toHaveLength(3);
  });
});

test("a joiner takes a control key only with the founding event that the network id names", () => {
  const { alice, world, knock, id } = team(["alice"]);
  const other = personIn(alice.device.core.create({ name: "other", user: "alice" }).id, alice.device);
  world.partition();
  const { replica } = knock("bob", alice.invite());
  const evidence = ({ replica: { id, projection, store } }) => ({
    group: id,
    controlKey: projection.keyring.control(id).secret,
    record: store.records.bySeq(projection.controlEvents.get(id).record),
  });
  const [ours, theirs] = [evidence(alice), { ...evidence(other), group: id }];
  const mixes = [ours, theirs, { ...ours, controlKey: theirs.controlKey }, { ...ours, record: alice.records().at(-1) }];
  expect(mixes.map((founding) => foundsNetwork(replica, founding))).toEqual([true, false, false, false]);
});

test("a link that needs approval hands over no key until an admin approves", () => {
  const { alice, world, knock, id } = team(["alice"]);
  alice.send("history");
  const bob = knock("bob", alice.invite({ approve: true }));
  world.settle();
  expect(bob.status()).toMatchObject({ state: "pending", reason_code: "awaiting_approval", records: { held: 0 } });
  expect(bob.replica.projection.keyring.control(id)).toBeUndefined();
  expect(alice.peer.members.get("bob").state).toBe("PENDING");
  alice.change({ do: "add", user: "bob" });
  world.runUntil(() => bob.state() === "ready" && bob.count() === 1, 15_000);
});

test("a link for a fingerprint admits that device and no other", () => {
  const { alice, world, knock, join } = team(["alice"]);
  const fingerprint = world.add("bob").core.fingerprint();
  const link = alice.invite({ for: fingerprint.toUpperCase().replaceAll("-", " ") });
  const eve = knock("eve", link);
  world.settle();
  expect(eve.status().reason_code).toBe("wrong_fingerprint");
  expect(join("bob", link).device.core.fingerprint()).not.toBe(fingerprint);
});

test("a recovery code brings back the user, its groups and its history, and is then kept nowhere", () => {
  const { alice, bob, world, join, recoveryCode } = team(["alice", "bob"]);
  alice.peer.groups.create({ name: "side", members: ["bob"], history: "none" });
  for (const text of ["one", "two"]) {
    alice.send(text, { group: "side" });
    alice.peer.groups.rotate("side");
  }
  world.settle();
  const lost = alice.status().me;
  alice.device.stop();
  const laptop = join("laptop", recoveryCode);
  world.settle();
  expect(laptop.status().me).toMatchObject({ user: lost.user, name: "alice" });
  expect([laptop.texts({ group: "side" }), laptop.replica.projection.join]).toEqual([["one", "two"], undefined]);
  laptop.peer.devices.remove(lost.peer);
  world.settle();
  expect(bob.peer.members.get("alice").peers).toEqual([laptop.status().me.peer]);
});

test("a removed user comes back by a new link as a new user, and what it wrote while out stays out", () => {
  const { alice, bob, world, join } = team(["alice", "bob"]);
  bob.send("before");
  world.settle();
  world.partition();
  alice.change({ do: "remove", user: "bob" });
  bob.send("while out");
  world.heal();
  world.settle();
  expect([bob.state(), bob.texts()]).toEqual(["removed", ["before", "while out"]]);
  expect(thrownBy(() => bob.send("no"))).toMatchObject(refusal("not_allowed"));
  join("bob", alice.invite()).send("back");
  world.settle();
  expect([alice.texts(), bob.texts()]).toEqual([
    ["before", "back"],
    ["before", "back"],
  ]);
});

test("leaving delivers what was written, tells the others, and only then erases everything", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  world.partition();
  bob.send("goodbye");
  bob.peer.leave();
  bob.device.crash();
  bob.device.start();
  world.settle();
  expect(bob.status()).toMatchObject({ state: "removed", reason_code: "leaving" });
  world.heal();
  world.settle();
  expect([alice.texts(), alice.members(), bob.device.core.networks()]).toEqual([["goodbye"], ["alice"], []]);
  const ofNetworks = (table) => (["word_lists", "erasures"].includes(table) ? "" : "WHERE network > 0");
  const rows = (table) =>
    bob.device.database.prepare(`SELECT count(*) AS n FROM ${table} ${ofNetworks(table)}`).get().n;
  const tables = bob.device.database
    .prepare(
      "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name NOT LIKE 'words%'",
    )
    .all();
  expect(tables.filter(({ name }) => rows(name) > 0)).toEqual([]);
});

test("leaving waits for a device that stays, be it a courier: not for its own other device", () => {
  const { alice, bob, carol, world, join } = team(["alice", "bob", "carol"]);
  const phone = join("phone", bob.invite({ kind: "device" }));
  bob.peer.groups.create({ name: "side", members: ["alice"] });
  world.settle();
  world.partition([bob.name, phone.name]);
  bob.send("to all");
  bob.send("to Alice", { group: "side" });
  bob.peer.leave();
  const waitsAfterMeeting = (person) => {
    world.partition([bob.name, person.name]);
    world.settle();
    return bob.status().warnings.find(({ code }) => code === "leaving_waits").message;
  };
  expect(waitsAfterMeeting(phone)).toMatch(/of main, side to/);
  world.partition([bob.name, carol.name]);
  world.settle();
  expect(bob.device.core.networks()).toEqual([]);
  world.heal();
  world.settle();
  expect(alice.texts()).toEqual(["to all", "to Alice"]);
});

test("one member's refusal does not end a join that another member allows", () => {
  const { alice, bob, world, knock } = team(["alice", "bob"]);
  const link = alice.invite();
  world.settle();
  bob.device.clock.skewMs = 365 * 86_400_000;
  world.partition(["bob", "carol"]);
  const carol = knock("carol", link);
  world.settle();
  const heard = overhear(world);
  world.run(120_000);
  expect([carol.status().reason_code, heard.filter(({ from }) => from === "carol")]).toEqual(["invite_expired", []]);
  world.heal();
  world.runUntil(() => carol.state() === "ready", 60_000);
});
