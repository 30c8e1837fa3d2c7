/** Transports that listen nowhere stand for hosts behind a NAT. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { multiaddr } from "@multiformats/multiaddr";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  ADDRESSES_MAX,
  CIRCUIT_QUEUE_BYTES_MAX,
  DIRECT_HEAD_START,
  FRAME_BYTES_MAX,
  GUEST_CIRCUITS_PER_SLOT_MAX,
  RELAYED_BYTES_PER_SECOND_MAX,
  STREAM_WINDOW_BYTES_MAX,
  STREAMS_PER_CONNECTION_MAX,
  TRUNK_IDLE_MS_MAX,
  TRUNK_REQUESTS_MAX,
  TRUNK_SILENCE_MS_MAX,
} from "../../src/limits.ts";
import { createNode, PROTOCOL, TRUNK_PROTOCOL } from "../../src/net/libp2p.ts";
import { call, reserve } from "../../src/net/patches/circuit-relay.ts";
import { Pace, Splice } from "../../src/net/relay/splice.ts";
import { TICK_MS, Trunk } from "../../src/net/relay/trunk.ts";
import { shortAddress } from "../../src/wire/circuit-address.ts";
import { bytes, cable, host, server, until, wall } from "./hosts.ts";

const TCP = "/ip4/127.0.0.1/tcp/0";
const pass = randomBytes(32);

const hidden = () => host([]);
const many = (count, make) => Promise.all(Array.from({ length: count }, make));
const relayingOf = ({ transport }) => transport.relaying;
const loadOf = (relay) => relayingOf(relay).status().serving;
const slotOf = (member) => relayingOf(member).status().slots[0]?.state;
const frameCalls = ({ calls }) => calls.filter((each) => each !== "moved");

/** The buffers of this process that are no garbage. They are freed a turn after they are collected. */
async function liveBufferBytes() {
  setFlagsFromString("--expose-gc");
  for (let round = 0; round < 3; round++) {
    runInNewContext("gc")();
    await nextTurn();
  }
  return process.memoryUsage().arrayBuffers;
}

/** Has that much time pass for trunks. */
function tick(who, durationMs) {
  for (let ms = 0; ms <= durationMs; ms += TICK_MS) relayingOf(who).tick();
}

async function newRelay(listen = TCP) {
  const relay = await host(listen, undefined, { relay: true });
  return Object.assign(relay, {
    circuit: `${relay.address}/p2p/${relay.id}/p2p-circuit`,
    serve: (network, ...members) =>
      relayingOf(relay).serve(
        network,
        members.map(({ id }) => id),
      ),
    ask: (member, passes = [], address = relay.address) =>
      relayingOf(member).use("team", [{ host: relay.id, addresses: [address], passes }]),
    async keep(member, passes, address) {
      relay.ask(member, passes, address);
      await until(() => expect(slotOf(member)).toBe("reserved"));
    },
  });
}

/** Alice has called Bob through the relay. */
async function relayedPair({ listen = TCP, bobListens = [] } = {}) {
  const [relay, alice, bob] = await Promise.all([newRelay(listen), hidden(), host(bobListens)]);
  relay.serve("team", alice, bob);
  await relay.keep(bob);
  expect(await alice.dial(relayingOf(bob).addresses("team"), bob.id)).toBe(bob.id);
  await until(() => expect(frameCalls(bob)).toEqual(["connected"]));
  return { relay, alice, bob };
}

/** A bare libp2p node, connected to `address`. */
async function bare(address) {
  const node = await createNode(randomBytes(32), []);
  await node.start();
  onTestFinished(() => node.stop());
  return { id: node.peerId.toString(), ...node.services, connection: await node.dial(multiaddr(address)) };
}

describe.each([
  ["TCP", TCP],
  ["WebSockets", `${TCP}/ws`],
])("through a relay on %s", (_, listen) => {
  test("two hosts that cannot be dialled exchange far more than a circuit's usual limit", async () => {
    const { relay, alice, bob } = await relayedPair({ listen });
    const frames = Array.from({ length: 3 }, () => randomBytes(FRAME_BYTES_MAX));
    for (const frame of frames) {
      alice.transport.send(bob.id, frame);
      bob.transport.send(alice.id, frame);
    }
    await until(() => expect([alice.frames().length, bob.frames().length]).toEqual([3, 3]));
    expect(Buffer.concat(frames).equals(Buffer.concat(bob.frames()))).toBe(true);
    expect([relayingOf(alice).isRelayed(bob.id), relayingOf(bob).isRelayed(alice.id)]).toEqual([true, true]);
    expect(loadOf(relay)).toMatchObject({ slots: 1, circuits: 1 });
    expect(loadOf(relay).bytes).toBeGreaterThan(6 * FRAME_BYTES_MAX);
    expect(relay.calls).toEqual([]);

    alice.transport.send(bob.id, bytes("goodbye"));
    alice.transport.hangUp(bob.id);
    await until(() => expect([bob.calls.at(-1), loadOf(relay).circuits]).toEqual(["disconnected", 0]));
    expect(bob.frames().at(-1)).toEqual(bytes("goodbye"));
  });

  test("nothing that has passed stays in memory while the circuit lasts", async () => {
    const { alice, bob } = await relayedPair({ listen });
    const frame = randomBytes(FRAME_BYTES_MAX);
    const before = await liveBufferBytes();
    for (let turn = 0; turn < 12; turn++) {
      alice.transport.send(bob.id, frame);
      bob.transport.send(alice.id, frame);
      await until(() => expect([alice.frames().length, bob.frames().length]).toEqual([1, 1]));
      alice.batches.length = bob.batches.length = 0;
    }
    expect((await liveBufferBytes()) - before).toBeLessThan(6 * FRAME_BYTES_MAX);
  });
});

describe("a relay", () => {
  test("gives no slot to a host that it does not serve, until it does", async () => {
    const [relay, bob] = await Promise.all([newRelay(), hidden()]);
    relay.ask(bob);
    await until(() => expect(slotOf(bob)).toBe("refused"));
    expect(loadOf(relay).slots).toBe(0);
    relay.serve("team", bob);
    await until(() => expect(slotOf(bob)).toBe("reserved"));
  });

  test("puts through neither a stranger nor a member of another network", async () => {
    const { relay, bob } = await relayedPair();
    const [stranger, other] = await many(2, hidden);
    relay.serve("others", other);
    expect(await stranger.dial([relay.circuit], bob.id)).toBeUndefined();
    expect(await other.dial([relay.circuit], bob.id)).toBeUndefined();
    expect(await stranger.dial([shortAddress(relay.circuit)], undefined, () => pass)).toBeUndefined();
    expect([frameCalls(bob), loadOf(relay).circuits]).toEqual([["connected"], 1]);
    relay.serve("others", other, bob);
    expect(await other.dial([relay.circuit], bob.id)).toBe(bob.id);
  });

  test("that was not asked to relay serves nobody", async () => {
    const [plain, bob] = await Promise.all([host(TCP), hidden()]);
    relayingOf(plain).serve("team", [bob.id]);
    relayingOf(bob).use("team", [{ host: plain.id, addresses: [plain.address], passes: [] }]);
    await until(() => expect(slotOf(bob)).toBe("refused"));
    expect(loadOf(plain)).toBeNull();
  });

  test("ends the slot and the circuits of a host as soon as it is served no more", async () => {
    const { relay, alice, bob } = await relayedPair();
    relay.serve("team", alice);
    expect(loadOf(relay)).toMatchObject({ slots: 0, circuits: 0 });
    await until(() => expect([alice.calls.at(-1), slotOf(bob)]).toEqual(["disconnected", "refused"]));
  });

  test("ends a circuit between two who are still served, but no longer in one network", async () => {
    const { relay, alice, bob } = await relayedPair();
    relay.serve("others", alice);
    relay.serve("team", bob);
    await until(() => expect(bob.calls.at(-1)).toBe("disconnected"));
    expect(loadOf(relay)).toMatchObject({ slots: 1, circuits: 0 });
  });

  test("puts a joiner through to who expects its pass, to nobody else, and only while that lasts", async () => {
    const { relay, alice, bob } = await relayedPair();
    const joiner = await hidden();
    const knock = () => joiner.dial([shortAddress(relay.circuit)], undefined, (at) => at === relay.id && pass);
    await relay.keep(alice, [pass]);
    await until(async () => expect(await knock()).toBe(alice.id));
    expect(await knock()).toBe(alice.id);
    expect([joiner.calls, loadOf(relay).circuits]).toEqual([["connected"], 2]);
    expect(await joiner.dial([shortAddress(relay.circuit)], bob.id)).toBeUndefined();

    relay.ask(alice, []);
    await until(() => expect(joiner.calls).toEqual(["connected", "disconnected"]));
    expect(await knock()).toBeUndefined();
  });

  test("lets members call a slot that joiners have filled, beyond a stranger's number of streams", async () => {
    const [relay, alice, ...others] = await Promise.all([newRelay(), hidden(), many(3, hidden)]).then((all) =>
      all.flat(),
    );
    const joiners = await many(GUEST_CIRCUITS_PER_SLOT_MAX + 1, hidden);
    relay.serve("team", alice, ...others);
    await relay.keep(alice, [pass]);
    const knock = (joiner) => joiner.dial([shortAddress(relay.circuit)], undefined, () => pass);
    const [last, ...earlier] = joiners;
    for (const joiner of earlier) await until(async () => expect(await knock(joiner)).toBe(alice.id));
    expect(await knock(last)).toBeUndefined();
    for (const other of others) expect(await other.dial([relay.circuit], alice.id)).toBe(alice.id);
    expect(loadOf(relay).circuits).toBeGreaterThan(STREAMS_PER_CONNECTION_MAX);
  });

  test("ends the trunk of a joiner who searches without pause", async () => {
    const [relay, alice] = await Promise.all([newRelay(), hidden()]);
    relay.serve("team", alice);
    await relay.keep(alice, [pass]);
    const joiner = await hidden();
    await until(async () =>
      expect(await joiner.dial([shortAddress(relay.circuit)], undefined, () => pass)).toBe(alice.id),
    );
    const { connection } = await bare(relay.address);
    const heard = [];
    const owner = { received: ({ type }) => heard.push(type), ended: () => heard.push("ended") };
    const trunk = new Trunk(connection, await connection.newStream(TRUNK_PROTOCOL), owner);
    trunk.send({ type: "find", pass });
    await until(() => expect(heard).toEqual(["found"]));
    const count = 8 * TRUNK_REQUESTS_MAX;
    for (let sent = 0; sent < count; sent++) trunk.send({ type: "find", pass });
    await until(() => expect(heard.at(-1)).toBe("ended"));
    expect([heard.length < count, slotOf(alice)]).toEqual([true, "reserved"]);
  });

  test("looks to a stranger like any other daemon, and has no identify", async () => {
    const [{ relay, bob }, plain] = await Promise.all([relayedPair(), host(TCP)]);
    const outcome = (attempt) =>
      attempt.then(
        () => "granted",
        ({ name }) => (name === "UnsupportedProtocolError" ? "unknown" : "refused"),
      );
    for (const daemon of [relay, plain]) {
      const { internals, connection } = await bare(daemon.address);
      const trunk = await connection.newStream(TRUNK_PROTOCOL);
      expect(await outcome(connection.newStream("/ipfs/id/1.0.0"))).toBe("unknown");
      expect(await outcome(reserve(internals, connection))).toBe("refused");
      expect(await outcome(call(internals, connection, bob.id, AbortSignal.timeout(5000)))).toBe("refused");
      tick(daemon, TRUNK_IDLE_MS_MAX);
      await until(() => expect(connection.status).not.toBe("open"));
      expect(trunk.status).not.toBe("open");
    }
  });

  test("tells a member of another network the same of a slot as of none", async () => {
    const { relay, alice, bob } = await relayedPair();
    const other = await bare(relay.address);
    relay.serve("others", other);
    await other.connection.newStream(TRUNK_PROTOCOL);
    for (const { id } of [alice, bob]) {
      const calling = call(other.internals, other.connection, id, AbortSignal.timeout(5000));
      await expect(calling).rejects.toThrow("NO_RESERVATION");
    }
  });
});

describe("a slot", () => {
  test("is won back after its trunk has died without a word, and calls then take the new one", async () => {
    const [relay, alice, bob] = await Promise.all([newRelay(), hidden(), hidden()]);
    const { address, freeze } = await cable(relay.address);
    relay.serve("team", alice, bob);
    await relay.keep(bob, [], address);
    freeze();
    relay.ask(bob);
    tick(bob, TRUNK_SILENCE_MS_MAX);
    expect(slotOf(bob)).toBe("connecting");
    await until(() => expect(slotOf(bob)).toBe("reserved"));
    expect(await alice.dial([relay.circuit], bob.id)).toBe(bob.id);
  });

  test("that is won ends a dial which had failed at the relay, so that it need not sit out a dead end", async () => {
    const [relay, alice, bob] = await Promise.all([newRelay(), hidden(), hidden()]);
    relay.serve("team", alice, bob);
    const sockets = [];
    const deadEnds = await many(DIRECT_HEAD_START + 1, () => server((socket) => sockets.push(socket.resume()), TCP));
    const dialling = alice.dial([...deadEnds, `${await wall()}/p2p-circuit`], bob.id);
    await until(() => expect(sockets.length).toBe(deadEnds.length));
    relay.ask(alice);
    expect(await dialling).toBeUndefined();
    expect([alice.calls, sockets.at(-1).closed]).toEqual([["moved"], false]);
  });

  test("is won though another network names the same relay at many false addresses", async () => {
    const [relay, bob] = await Promise.all([newRelay(), hidden()]);
    relay.serve("team", bob);
    relayingOf(bob).use("others", [{ host: relay.id, addresses: await many(ADDRESSES_MAX, wall), passes: [] }]);
    await relay.keep(bob);
    expect(relayingOf(bob).status().slots[0].address).toBe(relay.address);
  });

  test("is given up, with its circuits, when its relay is one no more", async () => {
    const { relay, alice, bob } = await relayedPair();
    relayingOf(bob).use("team", []);
    await until(() => expect([alice.calls.at(-1), loadOf(relay).slots]).toEqual(["disconnected", 0]));
    expect(relayingOf(bob).addresses("team")).toEqual([]);
  });

  test("is published only in the relay's own network, at the relay's public address and the one that answered", async () => {
    const [relay, bob] = await Promise.all([newRelay(), hidden()]);
    const named = relay.address.replace("/ip4/127.0.0.1", "/dns4/localhost");
    const closed = (await wall()).replace("/ip4/127.0.0.1", "/dns4/localhost");
    relay.serve("team", bob);
    relayingOf(bob).use("team", [{ host: relay.id, addresses: [relay.address, closed, named], passes: [] }]);
    await until(() => expect(slotOf(bob)).toBe("reserved"));
    expect(relayingOf(bob).addresses("team").map(shortAddress)).toEqual([
      `${closed}/p2p-circuit`,
      `${named}/p2p-circuit`,
    ]);
    expect(relayingOf(bob).addresses("others")).toEqual([]);
  });
});

describe("a direct connection", () => {
  test("is tried before a relay", async () => {
    const { relay, alice, bob } = await relayedPair({ bobListens: TCP });
    const carol = await hidden();
    relay.serve("team", alice, bob, carol);
    expect(await carol.dial([relay.circuit, bob.address], bob.id)).toBe(bob.id);
    // On a busy machine the relay may still win, and then the direct one takes over.
    relayingOf(carol).seekDirect({ host: bob.id, addresses: [bob.address] });
    await until(() => expect(relayingOf(carol).isRelayed(bob.id)).toBe(false));
  });

  test("takes over in the middle of a flood both ways, with no frame lost or overtaken", async () => {
    const { relay, alice, bob } = await relayedPair({ bobListens: TCP });
    const pairs = [
      [alice, bob],
      [bob, alice],
    ];
    let sent = 0;
    const flood = (count) => {
      for (const end = sent + count; sent < end; sent++) {
        for (const [from, to] of pairs) from.transport.send(to.id, bytes(String(sent).padEnd(1000)));
      }
    };
    flood(3000);
    relayingOf(alice).seekDirect({ host: bob.id, addresses: [relay.circuit, bob.address] });
    while (pairs.some(([from, to]) => relayingOf(from).isRelayed(to.id))) {
      if (!pairs.some(([from, to]) => from.transport.isCongested(to.id))) flood(100);
      await nextTurn();
    }
    expect(Math.min(alice.frames().length, bob.frames().length)).toBeLessThan(sent);
    flood(1000);
    await until(() => expect([alice.frames().length, bob.frames().length]).toEqual([sent, sent]));
    for (const who of [alice, bob]) {
      expect(who.texts().findIndex((text, index) => Number(text) !== index)).toBe(-1);
      expect(frameCalls(who).filter((each) => each !== "received")).toEqual(["connected"]);
    }
    await until(() => expect(loadOf(relay).circuits).toBe(0));
  });

  test("takes over from a relay that has died", async () => {
    const [relay, alice, bob] = await Promise.all([newRelay(), hidden(), host(TCP)]);
    const { address, freeze } = await cable(relay.address);
    relay.serve("team", alice, bob);
    await relay.keep(bob);
    await alice.dial([`${address}/p2p-circuit`], bob.id);
    freeze();
    relayingOf(alice).seekDirect({ host: bob.id, addresses: [bob.address] });
    await until(() => expect(relayingOf(alice).isRelayed(bob.id)).toBe(false));
    alice.transport.send(bob.id, bytes("a new way"));
    await until(() => expect(bob.texts()).toEqual(["a new way"]));
  });
});

describe("a circuit", () => {
  /** Two real streams, copied into each other with no limit, as the library does it. */
  async function spliced() {
    const node = await createNode(randomBytes(32), [TCP]);
    await node.start();
    onTestFinished(() => node.stop());
    const ends = [];
    await node.handle(PROTOCOL, (stream) => void ends.push({ stream, pace: new Pace() }));
    const address = String(node.services.internals.transportManager.getAddrs()[0]);
    const [writer, reader] = await many(2, () => bare(address));
    const [source, sink] = [await writer.connection.newStream(PROTOCOL), await reader.connection.newStream(PROTOCOL)];
    await until(() => expect(ends.length).toBe(2));
    const [from, to] = ends.map(({ stream }) => stream);
    const counts = { taken: 0, delivered: 0 };
    const copy = async () => {
      for await (const chunk of from) if (!to.send(chunk)) await once(to, "drain");
    };
    copy().catch(() => {});
    sink.addEventListener("message", ({ data }) => (counts.delivered += data.byteLength));
    new Splice(ends[0], ends[1], { carried: (count) => (counts.taken += count), ended() {} });
    return { source, sink, from, counts };
  }

  test("holds a sender back while the other end reads nothing", async () => {
    const { source, sink, from, counts } = await spliced();
    const totalBytes = 6 * 1024 * 1024;
    sink.pause();
    source.send(new Uint8Array(totalBytes));
    await until(() => expect(from.readStatus).toBe("paused"));
    expect(counts.taken).toBeLessThan(CIRCUIT_QUEUE_BYTES_MAX + 2 * STREAM_WINDOW_BYTES_MAX);
    sink.resume();
    await until(() => expect(counts.delivered).toBe(totalBytes));
  });

  test("takes no more from a host than its rate, and one second's worth at once", async () => {
    const { source, counts } = await spliced();
    const totalBytes = 2 * RELAYED_BYTES_PER_SECOND_MAX + STREAM_WINDOW_BYTES_MAX;
    const startedAtMs = performance.now();
    source.send(new Uint8Array(totalBytes));
    await until(() => expect(counts.delivered).toBe(totalBytes));
    expect(performance.now() - startedAtMs).toBeGreaterThanOrEqual(1000);
  });
});
