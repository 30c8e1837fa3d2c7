/** Real transports on loopback, and cables between them. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished, vi } from "vitest";
import { parseAddress } from "../../src/net/addresses.ts";
import { Libp2pTransport } from "../../src/net/transport.ts";

export const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
export const bytes = (text) => new TextEncoder().encode(text);

/** A transport on loopback, with a record of all that its listener was told. */
export async function host(listen, seed = randomBytes(32), options = {}) {
  const transport = await Libp2pTransport.open({
    seed,
    listen: [listen].flat(),
    mdns: false,
    log: () => {},
    ...options,
  });
  onTestFinished(() => transport.stop());
  const self = {
    transport,
    seed,
    id: transport.id,
    address: transport.listening()[0],
    calls: [],
    batches: [],
    frames: () => self.batches.flat(),
    texts: () => self.frames().map((frame) => new TextDecoder().decode(frame)),
    dial: (addresses, id, pass) => new Promise((done) => transport.dial({ addresses, host: id, pass }, done)),
    onFrames: () => {},
  };
  transport.listen({
    connected: () => self.calls.push("connected"),
    disconnected: () => self.calls.push("disconnected"),
    received(_, frames) {
      if (self.calls.at(-1) !== "received") self.calls.push("received");
      self.batches.push(frames);
      self.onFrames(frames);
    },
    discovered: () => self.calls.push("discovered"),
    introduced: () => self.calls.push("introduced"),
    moved: () => self.calls.push("moved"),
  });
  return self;
}

/** A plain TCP server of the test's own. */
export async function server(onSocket, like) {
  const sockets = [];
  const listening = createServer((socket) => {
    sockets.push(socket.on("error", () => {}));
    onSocket(socket);
  }).listen(0, "127.0.0.1");
  await once(listening, "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    listening.close();
  });
  return like.replace(/tcp\/\d+/, `tcp/${listening.address().port}`);
}

/** Passes bytes on to `target` until it is frozen, and then neither passes on nor closes anything. */
export async function cable(target) {
  let isFrozen = false;
  const address = await server((near) => {
    const far = connect(parseAddress(target).port, "127.0.0.1").on("error", () => {});
    near.on("data", (data) => isFrozen || far.write(data)).on("close", () => far.destroy());
    far.on("data", (data) => isFrozen || near.write(data));
  }, target);
  return { address, freeze: () => (isFrozen = true) };
}

/** An address at which every connection is ended at once. */
export const wall = () => server((socket) => socket.destroy(), "/ip4/127.0.0.1/tcp/0");
