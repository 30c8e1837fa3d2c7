import { describe, expect, test } from "vitest";
import { fromHex, toHex } from "../../src/crypto/bytes.ts";
import { SESSION_MS_MAX, SESSION_RENEWAL_MS } from "../../src/limits.ts";
import { transitWrap } from "../../src/pipeline/transit-wrap.ts";
import { doorKeys, networkDoor } from "../../src/sync/doors.ts";
import { decodeCbor } from "../../src/wire/cbor.ts";
import { formatLink, parseLink } from "../../src/wire/link.ts";
import { unpackRecords } from "../../src/wire/page.ts";
import { forge, newWorld, overhear, personIn, record, team } from "../team.ts";

const totalDrops = (person) => Object.values(person.status().dropped).reduce((sum, count) => sum + count, 0);

/** A frame under the transit key that `from` used last, with a counter that it has yet to reach. */
function underTransit(heard, from, network, message, counter = 100) {
  const { key, header } = heard.findLast(
    (each) => each.from === from.name && ["summary", "level"].includes(each.message.type),
  );
  return transitWrap(
    from.replica.crypto,
    { kind: "secret", network, key, hint: toHex(header.subarray(1)), counter },
    message,
  );
}

/** Makes two members shake hands again, and returns all that they send while they do. */
function handshake(world, person) {
  const frames = record(world);
  world.breakConnections(person.name);
  world.runUntil(() => frames.some(({ bytes }) => bytes[0] === 2) && person.status().neighbours.length > 0);
  world.run(100);
  return [...frames];
}

test("a frame that claims another network is dropped at the gate", () => {
  const { alice, bob, world, id } = team(["alice", "bob"]);
  const other = alice.device.core.create({ name: "other", user: "alice" }).id;
  bob.device.core.join({ link: alice.device.core.network(other).invites.create().link, user: "bob" });
  world.settle();
  const heard = overhear(world);
  world.run(3000);
  const ours = heard.filter(({ network }) => id.startsWith(network));
  const push = { type: "push", records: [forge(alice)], reached: [] };

  world.inject("alice", "bob", underTransit(ours, alice, other, push));
  world.run(10);
  expect([bob.count(), personIn(other, bob.device).count(), bob.drops("wrong_network")]).toEqual([0, 0, 1]);

  world.inject("alice", "bob", underTransit(ours, alice, id, push));
  world.run(10);
  expect(bob.count()).toBe(1);
});

describe("a frame that was sent before", () => {
  test("is dropped when it is replayed, whichever step of the handshake it was", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    const frames = handshake(world, bob);
    expect(new Set(frames.map(({ bytes }) => bytes[0]))).toEqual(new Set([1, 2]));
    const heard = overhear(world);
    const before = totalDrops(alice) + totalDrops(bob);
    for (const { from, to, bytes } of frames) world.inject(from, to, bytes);
    world.run(1);
    expect(totalDrops(alice) + totalDrops(bob) - before).toBe(frames.length);
    expect(heard).toEqual([]);
  });

  test("is dropped when it is reflected to its sender or passed on to a third", () => {
    const { alice, bob, carol, world } = team(["alice", "bob", "carol"]);
    const frames = handshake(world, alice).filter(({ from, to }) => from === "alice" && to === "bob");
    world.settle();
    const before = [alice, carol].map((person) => person.drops("unknown_hint"));
    for (const { bytes } of frames) {
      world.inject(bob.name, alice.name, bytes);
      world.inject(alice.name, carol.name, bytes);
    }
    world.run(1);
    expect(frames.length).toBeGreaterThan(1);
    expect([alice, carol].map((person) => person.drops("unknown_hint"))).toEqual(
      before.map((count) => count + frames.length),
    );
  });
});

describe("a frame with a changed byte", () => {
  const flipped = (bytes, index) => Uint8Array.from(bytes, (byte, at) => (at === index ? byte ^ 1 : byte));

  test("is refused under a transit secret, wherever the byte is", () => {
    const { alice, bob, world, id } = team(["alice", "bob"]);
    const heard = overhear(world);
    world.run(3000);
    const frame = underTransit(heard, alice, id, { type: "push", records: [forge(alice)], reached: [] });
    const before = totalDrops(bob);
    for (const index of frame.keys()) world.inject("alice", "bob", flipped(frame, index));
    world.run(1);
    expect([bob.count(), totalDrops(bob) - before]).toEqual([0, frame.length]);
    world.inject("alice", "bob", frame);
    world.run(1);
    expect(bob.count()).toBe(1);
  });

  test("is refused at a door, wherever the byte is", () => {
    const { alice, bob, world, id } = team(["alice", "bob"]);
    const { crypto, random, projection } = alice.replica;
    const keys = doorKeys(
      crypto,
      networkDoor(crypto, id, projection.keyring.control(id).secret),
      alice.device.host,
      bob.device.host,
    );
    const hello = { type: "hello", nonce: random(16), recovering: null };
    const frame = transitWrap(crypto, { kind: "door", network: id, nonce: random(24), ...keys }, hello);
    const heard = overhear(world);
    const offers = () => heard.filter(({ message }) => message.type === "offer").length;
    for (const index of frame.keys()) world.inject("alice", "bob", flipped(frame, index));
    world.run(1);
    expect(offers()).toBe(0);
    world.inject("alice", "bob", frame);
    world.run(1);
    expect(offers()).toBe(1);
  });

  // A prekey opens one frame, so each place costs a handshake: the mode, the hint, both halves of X-Wing, text and tag.
  test.each([0, 1, 16, 17, 600, 1104, 1105, 1136, 1137, 3000, -17, -1])(
    "is refused when sealed, at byte %i",
    (place) => {
      const { alice, bob, world } = team(["alice", "bob"]);
      let changed = 0;
      const untap = world.tap(({ bytes }) => {
        if (bytes[0] !== 2) return undefined;
        changed++;
        return flipped(bytes, (place + bytes.length) % bytes.length);
      });
      world.breakConnections("bob");
      world.run(10_000);
      expect(changed).toBeGreaterThan(0);
      expect([alice.status().neighbours, bob.status().neighbours]).toEqual([[], []]);
      untap();
      world.runUntil(() => bob.status().neighbours.length === 1);
    },
  );
});

describe("a daemon that is not a member", () => {
  test("gets no frame in answer, even knowing the network id and a member's address", () => {
    const { alice, world, knock } = team(["alice"]);
    const { crypto } = alice.replica;
    const frames = record(world);
    const eve = knock("eve", formatLink(crypto, { ...parseLink(crypto, alice.invite()), secret: new Uint8Array(32) }));
    world.run(60_000);
    const heard = overhear(world);
    world.run(60_000);
    expect(frames.some(({ from }) => from === "eve")).toBe(true);
    // Alice looks for members too, with hellos that Eve cannot tell from noise.
    expect(new Set(heard.filter(({ from }) => from === "alice").map(({ message }) => message.type))).toEqual(
      new Set(["hello"]),
    );
    expect(eve.status()).toMatchObject({ state: "joining", reason_code: "unanswered", records: { held: 0 } });
    expect(alice.drops("unknown_hint")).toBeGreaterThan(0);
  });

  test("is served nothing and heard in nothing, even with the control key and an open channel", () => {
    const { alice, bob, world, id } = team(["alice", "bob"]);
    const stale = forge(bob);
    const heard = overhear(world);
    world.run(3000);
    alice.change({ do: "remove", user: "bob" });
    alice.send("secret");
    const { digests } = alice.replica.store.records.list("content", null, 10);
    const hints = alice.replica.projection.keyring.announcedIn(id).map(({ hint }) => hint);
    const asks = [
      { type: "get_list", id: 1, lane: "auth", after: null },
      { type: "get_sketch", id: 2, lane: "content", from: 0, to: 16 },
      { type: "get_records", id: 3, digests, bytes: 9999 },
      { type: "get_keys", id: 4, hints },
      { type: "push", records: [stale], reached: [] },
    ];
    const frames = asks.map((message, index) => underTransit(heard, bob, id, message, 100 + index));
    const held = alice.status().records.held;
    heard.length = 0;
    for (const frame of frames) world.inject("bob", "alice", frame);
    world.run(1);
    expect(alice.drops("not_member")).toBe(asks.length);
    world.settle();

    // Alice may shake hands with Bob, but a request of hers must not even tell what she holds.
    const isHandshake = ({ type, summary }) =>
      ["hello", "offer", "close"].includes(type) || (type === "sync_request" && summary === null);
    const told = heard.filter(({ from, message }) => from === "alice" && !isHandshake(message));
    expect(new Set(told.map(({ message }) => message.type))).toEqual(new Set(["get_case", "case"]));
    expect([alice.status().records.held, bob.state(), bob.texts()]).toEqual([held, "removed", []]);
  });
});

test("hellos past the rate are dropped before any prekey is made or signed", () => {
  const { alice, bob, world, id } = team(["alice", "bob"]);
  const { crypto, random, projection } = alice.replica;
  const keys = doorKeys(
    crypto,
    networkDoor(crypto, id, projection.keyring.control(id).secret),
    alice.device.host,
    bob.device.host,
  );
  const heard = overhear(world);
  for (let count = 0; count < 200; count++) {
    const hello = { type: "hello", nonce: random(16), recovering: null };
    world.inject("alice", "bob", transitWrap(crypto, { kind: "door", network: id, nonce: random(24), ...keys }, hello));
  }
  world.run(1);
  expect([heard.filter(({ message }) => message.type === "offer").length, bob.drops("rate_limited")]).toEqual([
    24, 176,
  ]);
});

test("a removed member's own recovery code does not get its backdated events heard", () => {
  const { alice, world, knock, join } = team(["alice"]);
  const bob = join("bob");
  world.settle();
  world.partition(["bob", "spare"]);
  alice.change({ do: "remove", user: "bob" });
  const spare = knock("spare", bob.recoveryCode);
  world.settle();
  const { held } = alice.status().records;
  expect(spare.state()).toBe("ready");
  world.partition(["alice", "spare"]);
  world.settle();
  expect([alice.status().records.held, alice.status().neighbours]).toEqual([held, []]);
});

test("a case of endless tiny records is cut off", () => {
  const { alice, bob, world, id } = team(["alice", "bob"]);
  const heard = overhear(world);
  world.run(3000);
  world.tap(({ from }) => (from === "bob" ? "drop" : undefined));
  const channel = [...heard];
  alice.change({ do: "remove", user: "bob" });
  const asked = () => heard.filter(({ from, message }) => from === "alice" && message.type === "get_case");
  for (let page = 0; page < 30; page++) {
    world.run(1);
    const reply = {
      type: "case",
      id: asked().at(-1).message.id,
      records: Array(1024).fill(new Uint8Array(0)),
      more: true,
    };
    world.inject("bob", "alice", underTransit(channel, bob, id, reply, 100 + page));
  }
  expect(asked()).toHaveLength(10);
});

test("the transit secret is replaced every five minutes, with no hello, and the old one then opens nothing", () => {
  const { alice, bob, world, id } = team(["alice", "bob"]);
  const heard = overhear(world);
  world.run(3000);
  const old = underTransit(heard, alice, id, { type: "push", records: [forge(alice)], reached: [] }, 10_000);
  world.run(SESSION_MS_MAX + 2 * SESSION_RENEWAL_MS);
  const keys = new Set(
    heard.filter(({ from, message }) => from === "alice" && message.type === "level").map(({ key }) => toHex(key)),
  );
  expect(keys.size).toBeGreaterThanOrEqual(4);
  expect(heard.filter(({ message }) => message.type === "hello")).toEqual([]);
  world.inject("alice", "bob", old);
  world.run(1);
  expect(bob.count()).toBe(0);
});

describe("what never leaves memory", () => {
  function story() {
    const world = newWorld();
    const heard = overhear(world);
    const sealed = [];
    world.events.on("encrypt", (_from, _key, _nonce, plaintext) => sealed.push(Buffer.from(plaintext)));
    const people = team(["alice", "bob"], { world });
    people.alice.send("hello");
    world.settle();
    return { ...people, heard, sealed };
  }

  test("deps: a key or signer that an envelope resolved is in no frame and no row", () => {
    const { alice, bob, heard, id } = story();
    const { keyring } = alice.replica.projection;
    const keys = keyring.announcedIn(id).map(({ hint }) => keyring.usable(hint));
    const signers = [alice, bob].flatMap(({ replica }) => [replica.me.signer.mlDsaSecretKey, replica.me.tagKey]);
    const resolved = [
      ...keys.flatMap(({ secret, wrapKey }) => [secret, wrapKey]),
      keyring.control(id).wrapKey,
      ...signers,
    ];
    const places = [...heard.map(({ plaintext }) => plaintext), alice.device.snapshot(), bob.device.snapshot()];
    expect(keys).toHaveLength(2);
    for (const place of places)
      for (const secret of resolved) expect(Buffer.from(place).includes(Buffer.from(secret))).toBe(false);

    // A record travels as the bytes that are stored, with nothing beside it.
    const pushes = heard
      .filter(({ message }) => message.type === "push")
      .map(({ plaintext }) => decodeCbor(plaintext.subarray(32)));
    const stored = alice.records().map(toHex);
    expect(pushes.length).toBeGreaterThan(0);
    for (const push of pushes) {
      expect(Object.keys(push).sort()).toEqual(["reached", "records", "type"]);
      for (const bytes of unpackRecords(push.records)) expect(stored).toContain(toHex(bytes));
    }
  });

  test("sync requests: an hour of handshakes and comparisons writes nothing, and no transit secret is ever kept", () => {
    const { alice, bob, heard, sealed, world } = story();
    const before = [alice, bob].map(({ device }) => toHex(device.snapshot()));
    const requests = () => heard.filter(({ message }) => message.type === "sync_request").map(({ message }) => message);
    const earlier = requests().length;
    world.run(3_600_000);
    expect(requests().length - earlier).toBeGreaterThanOrEqual(11);
    expect([alice, bob].map(({ device }) => toHex(device.snapshot()))).toEqual(before);
    // Whatever is stored is encrypted first, so each secret must have been encrypted once: into its own request.
    for (const { secret } of requests()) {
      expect(sealed.filter((plaintext) => plaintext.includes(Buffer.from(secret)))).toHaveLength(1);
      for (const database of before) expect(Buffer.from(fromHex(database)).includes(Buffer.from(secret))).toBe(false);
    }
  });
});

test("a user whom an admin removed does not get heard by removing one of its own devices", () => {
  const { alice, bob, world, join } = team(["alice", "bob"]);
  const phone = join("phone", bob.invite({ kind: "device" }));
  world.settle();
  world.partition();
  alice.change({ do: "remove", user: "bob" });
  bob.peer.devices.remove(phone.status().me.peer, { now: true });
  const { held } = alice.status().records;
  world.heal();
  world.settle();
  expect([alice.status().records.held, bob.state()]).toEqual([held, "removed"]);
});
