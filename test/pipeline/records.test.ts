import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { concat } from "../../src/crypto/bytes.ts";
import { hash } from "../../src/crypto/derive.ts";
import { groupKey } from "../../src/events/group-key.ts";
import { ack } from "../../src/events/types/ack.ts";
import { content } from "../../src/events/types/content.ts";
import { invite } from "../../src/events/types/invite.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { CLOCK_CEILING_BASE, HEADS_MAX } from "../../src/limits.ts";
import { BLOB_NONCE, wrapNonce } from "../../src/pipeline/event-encrypt.ts";
import { takeRecords, write } from "../../src/pipeline/runner.ts";
import { blobBinding, encodeSignedEvent } from "../../src/wire/event.ts";
import { forge, personIn, team } from "../team.ts";

const shown = (person) => ({
  events: person.peer.events.list({ limit: 1000 }).events,
  members: person.peer.members.list({ all: true }),
  audit: person.peer.members.audit(),
  groups: person.peer.groups.list().groups.sort((a, b) => a.id.localeCompare(b.id)),
  records: person.status().records,
});

describe("a record that is not what its author wrote", () => {
  test("is refused whichever byte was changed, and does not shadow the true one", () => {
    const { alice, bob } = team(["alice", "bob"]);
    const record = forge(alice);
    for (let index = 0; index < record.length; index++) {
      const changed = Buffer.from(record);
      changed[index] ^= 1;
      takeRecords(bob.replica, [changed]);
    }
    expect(bob.count()).toBe(0);
    // A changed hint names a key that nobody has. Such a record can only be carried.
    expect(bob.status().records.awaiting_key).toBe(16);
    const drops = ["malformed_record", "undecryptable_record", "expired"].map(bob.drops);
    expect(drops.reduce((sum, count) => sum + count)).toBe(record.length - 16);

    takeRecords(bob.replica, [record]);
    expect(bob.texts()).toEqual(["forged"]);
  });

  test("is refused when it names Alice as its author and Bob signed it", () => {
    const { alice, bob, carol } = team(["alice", "bob", "carol"]);
    takeRecords(carol.replica, [forge(bob, ({ body }) => (body.signedBy = alice.replica.me.peer))]);
    expect([carol.count(), carol.drops("bad_signature")]).toEqual([0, 1]);
  });

  test("is refused when its author was never admitted", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    const eve = world.add("eve");
    const { me } = eve.core.network(eve.core.create({ name: "other", user: "eve" }).id).replica;
    const record = forge(bob, (envelope) =>
      Object.assign(envelope, { signer: me.signer, body: { ...envelope.body, signedBy: me.peer } }),
    );
    takeRecords(alice.replica, [record]);
    expect([alice.count(), alice.drops("unknown_signer")]).toEqual([0, 1]);
  });

  test("is refused when a control event has only the classical signature", () => {
    const { alice, bob, id } = team(["alice", "bob"]);
    const draft = { type: { ...ack, scheme: "ed25519" }, key: controlKey(alice.replica, id), payload: {} };
    takeRecords(bob.replica, [forge(alice, undefined, draft)]);
    expect(bob.drops("bad_signature")).toBe(1);
  });

  test("is refused when it was encrypted again to get a second id", () => {
    const { alice, bob, id } = team(["alice", "bob"]);
    const { crypto } = alice.replica;
    const { record, key, signed } = alice.replica.open(forge(alice));
    const eventKey = alice.replica.random(32);
    const blob = crypto.encrypt(eventKey, BLOB_NONCE, encodeSignedEvent(signed), blobBinding(id));
    const wrapped = crypto.encrypt(
      key.wrapKey,
      wrapNonce(crypto, key, hash(crypto, "event-id", blob)),
      eventKey,
      record.header,
    );
    takeRecords(bob.replica, [record.bytes, concat(record.header, wrapped, blob)]);
    expect([bob.count(), bob.drops("undecryptable_record")]).toEqual([1, 1]);
  });

  test("is dropped at the gate when it was signed for another network", () => {
    const { alice, bob, id } = team(["alice", "bob"]);
    const { crypto } = alice.replica;
    // Only the claim inside is wrong: the blob is bound to this network, as a member who re-encrypted it would do.
    const lying = {
      ...crypto,
      encrypt: (key, nonce, plaintext, bound) =>
        crypto.encrypt(key, nonce, plaintext, bound.length === 32 ? blobBinding(id) : bound),
    };
    const replica = Object.create(alice.replica, { crypto: { value: lying }, me: { value: alice.replica.me } });
    takeRecords(bob.replica, [forge({ replica }, ({ body }) => (body.network = "ab".repeat(32)))]);
    expect([bob.count(), bob.drops("wrong_network")]).toEqual([0, 1]);
  });

  test("is refused under a key of the wrong kind or group", () => {
    const { alice, bob, id, world } = team(["alice", "bob"]);
    const group = alice.peer.groups.create({ name: "side", members: ["bob"] }).id;
    world.settle();
    const under = (hint) => (envelope) => (envelope.key = alice.replica.projection.keyring.usable(hint));
    const acking = { type: ack, key: controlKey(alice.replica, id), payload: {} };
    takeRecords(bob.replica, [
      forge(alice, under(chooseKey(alice.replica, group, "content"))),
      forge(alice, under(chooseKey(alice.replica, id, "roster")), acking),
    ]);
    expect([bob.count(), bob.drops("wrong_key")]).toEqual([0, 2]);
  });

  test("is refused when its author had no right at its heads", () => {
    const { alice, bob, id } = team(["alice", "bob"]);
    const payload = {
      invite: "ab".repeat(32),
      target: "user",
      uses: 1,
      expiresAt: 0,
      fingerprint: null,
      approve: false,
    };
    takeRecords(alice.replica, [forge(bob, undefined, { type: invite, key: controlKey(bob.replica, id), payload })]);
    expect([alice.peer.invites.list().invites.length, alice.drops("not_allowed")]).toEqual([1, 1]);
  });

  test("is refused when its data is too deep for a reader, or is not JSON", () => {
    const { alice, bob } = team(["alice", "bob"]);
    const holding = (text) => forge(alice, ({ body }) => (body.payload = Buffer.from(text, "latin1")));
    takeRecords(bob.replica, ["[".repeat(20_000) + "]".repeat(20_000), "{", '"\xff"'].map(holding));
    expect([bob.count(), bob.drops("malformed_event")]).toEqual([0, 3]);
  });
});

test("one event under two keys is two records and shows once", () => {
  const { alice, bob, world, id } = team(["alice", "bob"]);
  const first = alice.replica.open(forge(alice));
  alice.peer.groups.rotate();
  world.settle();
  const key = alice.replica.projection.keyring.usable(chooseKey(alice.replica, id, "content"));
  const second = forge(alice, (envelope) => Object.assign(envelope, { body: first.signed.body, key }));
  const { held } = bob.status().records;
  takeRecords(bob.replica, [first.record.bytes, second]);
  expect([bob.texts(), bob.status().records.held]).toEqual([["forged"], held + 2]);
});

test("an event of a type that this version does not know is kept and passed on", () => {
  const { alice, bob, carol, world, id } = team(["alice", "bob", "carol"]);
  const record = forge(alice, undefined, {
    type: { ...ack, type: "from_the_future" },
    key: controlKey(alice.replica, id),
    payload: {},
  });
  takeRecords(bob.replica, [record]);
  world.settle();
  expect(carol.records()).toContainEqual(record);
  expect(carol.peer.members.audit().entries.map(({ type }) => type)).not.toContain("from_the_future");
});

describe("deps", () => {
  test("a record waits on disk for its key and its heads, across a restart, and then wakes", () => {
    const { alice, bob, world, join } = team(["alice", "bob"]);
    world.partition([alice.name, "carol"], [bob.name]);
    const before = alice.records().length;
    const carol = join("carol");
    carol.peer.groups.rotate();
    carol.send("late");
    world.settle();
    const missed = alice.records().slice(before);
    const [inviteRecord, ...rest] = missed;

    takeRecords(bob.replica, rest);
    expect(bob.status().records).toMatchObject({ held: alice.records().length - 1 });
    expect(bob.status().records.awaiting_key + bob.status().records.awaiting_membership).toBe(rest.length);
    bob.device.crash();
    bob.device.start();
    expect(bob.texts()).toEqual([]);

    takeRecords(bob.replica, [inviteRecord]);
    expect(bob.texts()).toEqual(["late"]);
    expect(bob.status().records).toMatchObject({ awaiting_key: 0, awaiting_membership: 0 });
  });

  test("a write under a key that we do not hold fails at once and parks nothing", () => {
    const { alice, id } = team(["alice"]);
    const { hint } = groupKey(alice.replica.crypto, { group: id, kind: "content", secret: new Uint8Array(32) });
    const before = alice.status().records;
    expect(() => write(alice.replica, [{ type: content("message"), key: hint, payload: { data: 1 } }])).toThrow(
      /key of a local write/,
    );
    expect(alice.status().records).toEqual(before);
  });

  test("a parked record that fails once it can be judged leaves the set", () => {
    const { alice, bob, carol, world } = team(["alice", "bob", "carol"]);
    world.partition([alice.name, bob.name], [carol.name]);
    alice.invite();
    world.settle();
    takeRecords(carol.replica, [forge(bob, ({ body }) => (body.signedBy = alice.replica.me.peer))]);
    expect(carol.status().records.awaiting_membership).toBe(1);
    world.heal();
    world.settle();
    expect(carol.drops("bad_signature")).toBe(1);
    expect(carol.status().neighbours.map(({ in_sync }) => in_sync)).toEqual([true, true]);
  });
});

test("records that arrive in any order and any batches give the same state", () => {
  const { alice, bob, carol, world, join, id } = team(["alice", "bob", "carol"]);
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  world.settle();
  carol.device.stop();
  const snapshot = carol.device.snapshot();
  const before = new Set(carol.records().map(String));

  const dave = join("dave");
  dave.send("from dave");
  bob.peer.groups.create({ name: "side", members: ["carol", "dave"] });
  world.settle();
  world.partition([alice.name], [bob.name, dave.name, "erin"]);
  alice.change({ do: "remove", user: "dave" });
  alice.send("without dave");
  join("erin", bob.invite()).send("from erin");
  dave.send("late", { group: "side" });
  world.settle();
  world.heal();
  world.settle();
  const missed = alice.records().filter((record) => !before.has(String(record)));
  world.partition();

  const after = (order, size) => {
    carol.device.restore(snapshot);
    for (let start = 0; start < order.length; start += size)
      takeRecords(carol.replica, order.slice(start, start + size));
    // What Carol vouches for depends on what she met first, and is then part of what she holds.
    const { records: _, ...state } = shown(personIn(id, carol.device));
    return state;
  };
  const expected = after(missed, missed.length);
  expect(expected.events.map(({ data }) => data.text).sort()).toEqual([
    "from dave",
    "from erin",
    "late",
    "without dave",
  ]);
  const orders = fc.shuffledSubarray(missed, { minLength: missed.length });
  fc.assert(
    fc.property(
      orders,
      fc.integer({ min: 1, max: 12 }),
      (order, size) => void expect(after(order, size)).toEqual(expected),
    ),
    { seed: 1, numRuns: 15 },
  );
});

test("a dishonest clock neither exhausts the others' nor upsets their order", () => {
  const { alice, bob, mallory, world } = team(["alice", "bob", "mallory"]);
  const texts = [];
  for (const clock of [Number.MAX_SAFE_INTEGER, CLOCK_CEILING_BASE, Number.MAX_SAFE_INTEGER - 1]) {
    takeRecords(mallory.replica, [forge(mallory, ({ body }) => (body.clock = clock))]);
    for (const person of [alice, bob, alice]) {
      world.settle();
      texts.push(`${person.name} ${texts.length}`);
      person.send(texts.at(-1));
    }
  }
  world.settle();
  expect(bob.texts()).toEqual(alice.texts());
  expect(bob.texts().filter((text) => text !== "forged")).toEqual(texts);
});

test("a member who leaves more heads than one event can name does not stop its own removal", () => {
  const { alice, mallory, id } = team(["alice", "mallory"]);
  const draft = { type: ack, key: controlKey(mallory.replica, id), payload: {} };
  takeRecords(
    alice.replica,
    Array.from({ length: HEADS_MAX + 1 }, () => forge(mallory, undefined, draft)),
  );
  expect(alice.replica.projection.membership.position(id).heads).toHaveLength(HEADS_MAX + 1);
  alice.change({ do: "remove", user: "mallory" });
  alice.send("still writing");
  expect([alice.members(), alice.texts()]).toEqual([["alice"], ["still writing"]]);
});
