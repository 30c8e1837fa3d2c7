import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { multiaddr } from "@multiformats/multiaddr";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { WebSocket } from "ws";
import {
  BATCH_FRAMES_MAX,
  FRAME_BYTES_MAX,
  QUIET_MS_MAX,
  RECEIVE_QUEUE_BYTES_MAX,
  SEND_QUEUE_BYTES_MAX,
  SILENCE_MS_MAX,
  STREAM_WINDOW_BYTES_MAX,
} from "../../src/limits.ts";
import { parseAddress } from "../../src/net/addresses.ts";
import { createNode, PROTOCOL } from "../../src/net/libp2p.ts";
import { bytes, cable, host, server, until } from "./hosts.ts";

/** Moves a clock on for the rest of the test. */
function skip(clock, durationMs) {
  const now = clock.now.bind(clock);
  const spy = vi.spyOn(clock, "now").mockImplementation(() => now() + durationMs);
  onTestFinished(() => spy.mockRestore());
}

/** A bare libp2p stream to `address`, on which a test writes what it likes. */
async function rawStream(address) {
  const node = await createNode(randomBytes(32), []);
  await node.start();
  onTestFinished(() => node.stop());
  return node.dialProtocol(multiaddr(address), PROTOCOL);
}

describe.each([
  ["TCP", "/ip4/127.0.0.1/tcp/0"],
  ["WebSockets", "/ip4/127.0.0.1/tcp/0/ws"],
])("over %s alone", (_, listen) => {
  const two = () => Promise.all([host(listen), host(listen)]);

  async function connectedPair() {
    const [alice, bob] = await two();
    await alice.dial([bob.address], bob.id);
    await until(() => expect(bob.calls).toEqual(["connected"]));
    return [alice, bob];
  }

  test("a dial without an id learns who answered, after `connected`, and frames go both ways", async () => {
    const [alice, bob] = await two();
    expect(await alice.dial([bob.address])).toBe(bob.id);
    expect(alice.calls).toEqual(["connected"]);
    bob.onFrames = () => bob.transport.send(alice.id, bytes("pong"));
    alice.transport.send(bob.id, bytes("ping"));
    await until(() => expect(alice.texts()).toEqual(["pong"]));
    expect(bob.calls).toEqual(["connected", "received"]);
  });

  test("many small frames arrive whole and in order, in bounded batches", async () => {
    const [alice, bob] = await connectedPair();
    const texts = Array.from({ length: 20_000 }, (_, index) => `frame ${index}`);
    for (const text of texts) alice.transport.send(bob.id, bytes(text));
    await until(() => expect(bob.frames().length).toBe(texts.length));
    expect(bob.texts()).toEqual(texts);
    expect(Math.max(...bob.batches.map((batch) => batch.length))).toBe(BATCH_FRAMES_MAX);
  });

  test("a sender that heeds congestion loses nothing, in frames of any size", async () => {
    const [alice, bob] = await connectedPair();
    const waiting = [...Array(12).fill(FRAME_BYTES_MAX), ...Array(100_000).fill(100)];
    const total = waiting.length;
    await until(() => {
      while (waiting.length > 0 && !alice.transport.isCongested(bob.id)) {
        alice.transport.send(bob.id, new Uint8Array(waiting.pop()).fill(7));
      }
      expect(bob.batches.reduce((count, batch) => count + batch.length, 0)).toBe(total);
    });
    expect(Buffer.alloc(FRAME_BYTES_MAX, 7).equals(bob.frames().at(-1))).toBe(true);
    expect(bob.calls).toEqual(["connected", "received"]);
  });

  test("frames beyond the queue's limit are lost, and what is queued still leaves after a hang-up", async () => {
    const [alice, bob] = await connectedPair();
    for (let count = 0; count < 20; count++) alice.transport.send(bob.id, new Uint8Array(FRAME_BYTES_MAX - 4));
    expect(alice.transport.isCongested(bob.id)).toBe(true);
    await until(() => expect(bob.frames().length).toBe(SEND_QUEUE_BYTES_MAX / FRAME_BYTES_MAX));
    alice.transport.send(bob.id, bytes("goodbye"));
    alice.transport.hangUp(bob.id);
    expect(alice.calls).toEqual(["connected"]);
    await until(() => expect(bob.calls).toEqual(["connected", "received", "disconnected"]));
    expect(bob.frames().length).toBe(SEND_QUEUE_BYTES_MAX / FRAME_BYTES_MAX + 1);
    expect(bob.frames().at(-1)).toEqual(bytes("goodbye"));
    expect(alice.calls).toEqual(["connected", "disconnected"]);
  });

  test("two daemons that dial each other at once are connected once, and hear each other", async () => {
    const [alice, bob] = await two();
    await Promise.all([alice.dial([bob.address], bob.id), bob.dial([alice.address]), bob.dial([alice.address])]);
    alice.transport.send(bob.id, bytes("to bob"));
    bob.transport.send(alice.id, bytes("to alice"));
    await until(() => expect([alice.texts(), bob.texts()]).toEqual([["to alice"], ["to bob"]]));
    expect([alice.calls, bob.calls]).toEqual(Array(2).fill(["connected", "received"]));
  });

  test("a daemon that restarted is answered on its new connection, though the old one never closed", async () => {
    const [alice, bob] = await two();
    const { address, freeze } = await cable(bob.address);
    await alice.dial([address], bob.id);
    freeze();
    const bobAgain = await host(listen, bob.seed);
    alice.onFrames = () => alice.transport.send(bob.id, bytes("welcome back"));
    await bobAgain.dial([alice.address], alice.id);
    bobAgain.transport.send(alice.id, bytes("here again"));
    await until(() => expect(bobAgain.texts()).toEqual(["welcome back"]));
  });

  test("a dial replaces a connection that has fallen silent, and no other", async () => {
    const [alice, bob] = await two();
    const { address, freeze } = await cable(bob.address);
    await alice.dial([address], bob.id);
    expect(await alice.dial([bob.address], bob.id)).toBe(bob.id);
    expect(alice.calls).toEqual(["connected"]);

    await until(() => expect(bob.calls).toEqual(["connected"]));
    freeze();
    skip(performance, QUIET_MS_MAX);
    expect(await alice.dial([bob.address], bob.id)).toBe(bob.id);
    expect(alice.calls).toEqual(["connected", "disconnected", "connected"]);
    alice.transport.send(bob.id, bytes("a new way"));
    await until(() => expect(bob.texts()).toEqual(["a new way"]));
  });

  test("a dial that the user asked for tells the core, or says why it failed", async () => {
    const [alice, bob, gone] = await Promise.all([host(listen), host(listen), host(listen)]);
    await gone.transport.stop();
    const foreign = await server((socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n"), listen);
    const introduce = (address, id) => alice.transport.introduce({ addresses: [address], host: id });
    await expect(introduce(gone.address)).rejects.toThrow("Nothing listens");
    await expect(introduce(foreign)).rejects.toThrow("no Sealsync daemon");
    await expect(introduce(alice.address)).rejects.toThrow("own address");
    await expect(introduce((await cable(alice.address)).address)).rejects.toThrow("own address");
    await expect(introduce(bob.address, gone.id)).rejects.toThrow("Another daemon");
    expect(await introduce(bob.address)).toBe(bob.id);
    await until(() => expect(alice.calls).toEqual(["connected", "introduced"]));
  });

  test("a dial gets past junk, silence, ourselves and the wrong daemon, while the silent one still waits", async () => {
    const [alice, bob, carol] = await Promise.all([host(listen), host(listen), host(listen)]);
    const silent = await server((socket) => socket.resume(), listen);
    const rude = await server((socket) => socket.destroy(), listen);
    const stillWaiting = alice.dial([silent]).then(() => "gave up");
    const addresses = ["junk", "/ip4/1/tcp/x", silent, rude, alice.address, carol.address, bob.address];
    expect(await Promise.race([stillWaiting, alice.dial(addresses, bob.id)])).toBe(bob.id);
    expect(alice.calls).toEqual(["connected"]);
    expect(carol.calls).toEqual([]);
  });

  test("a dial that reaches nobody, or ourselves by another way, ends with nothing", async () => {
    const [alice, bob] = await two();
    const detour = await cable(alice.address);
    expect(await alice.dial([])).toBeUndefined();
    expect(await alice.dial([detour.address])).toBeUndefined();
    expect(await alice.dial([bob.address], "someone else")).toBeUndefined();
    expect(alice.calls).toEqual([]);
  });

  test("a length over the limit ends the connection before any of the frame has come", async () => {
    const alice = await host(listen);
    const stream = await rawStream(alice.address);
    const prefix = Buffer.alloc(4);
    prefix.writeUInt32BE(FRAME_BYTES_MAX + 1);
    stream.send(prefix);
    await until(() => expect(alice.calls).toEqual(["connected", "disconnected"]));
  });

  test("a listener that throws costs that connection and no more", async () => {
    const [alice, bob] = await connectedPair();
    bob.onFrames = () => {
      throw new Error("a bug");
    };
    alice.transport.send(bob.id, bytes("trigger"));
    await until(() => expect(alice.calls).toEqual(["connected", "disconnected"]));
    expect(await alice.dial([bob.address], bob.id)).toBe(bob.id);
  });
});

test("a sender that heeds nothing is held back to the pace of the listener", async () => {
  const alice = await host("/ip4/127.0.0.1/tcp/0");
  const stream = await rawStream(alice.address);
  const frame = Buffer.alloc(32);
  frame.writeUInt32BE(28);
  const flood = Buffer.alloc(16 * 1024 * 1024, frame);
  let handled = 0;
  let mostInBetween = 0;
  alice.onFrames = (frames) => {
    alice.batches = [];
    handled += frames.length * frame.length;
    mostInBetween = Math.max(mostInBetween, flood.length - stream.writeBufferLength - handled);
  };
  stream.send(flood);
  await until(() => expect(handled).toBe(flood.length));
  expect(mostInBetween).toBeLessThanOrEqual(RECEIVE_QUEUE_BYTES_MAX + 2 * STREAM_WINDOW_BYTES_MAX);
});

test("after a sleep, which only the wall clock shows, connections end and the core is told to look again", async () => {
  const [alice, bob] = await Promise.all([host("/ip4/127.0.0.1/tcp/0"), host("/ip4/127.0.0.1/tcp/0")]);
  const { address, freeze } = await cable(bob.address);
  await alice.dial([address]);
  freeze();
  skip(Date, SILENCE_MS_MAX);
  await until(() => expect(alice.calls).toEqual(["connected", "disconnected", "moved"]));
});

test("thirty daemons behind one address can all connect at once", async () => {
  const [hub, ...others] = await Promise.all(Array.from({ length: 31 }, () => host("/ip4/127.0.0.1/tcp/0")));
  expect(await Promise.all(others.map((other) => other.dial([hub.address])))).toEqual(Array(30).fill(hub.id));
});

test("a WebSocket message that is too large closes that socket, and the daemon goes on", async () => {
  const [alice, bob] = await Promise.all([host("/ip4/127.0.0.1/tcp/0/ws"), host("/ip4/127.0.0.1/tcp/0/ws")]);
  const socket = new WebSocket(`ws://127.0.0.1:${parseAddress(alice.address).port}`);
  await once(socket, "open");
  socket.send(Buffer.alloc(FRAME_BYTES_MAX));
  const [code] = await once(socket, "close");
  expect(code).toBe(1009);
  expect(await bob.dial([alice.address])).toBe(alice.id);
});
