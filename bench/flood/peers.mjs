/** Those who flood, built from the daemon's own parts. They dial the address that they are given, and no other. */
import "../../dist/src/net/patches/with-resolvers.js";
import { randomBytes } from "node:crypto";
import { noise } from "@chainsafe/libp2p-noise";
import { yamux } from "@chainsafe/libp2p-yamux";
import { tcp } from "@libp2p/tcp";
import { multiaddr } from "@multiformats/multiaddr";
import { createLibp2p } from "libp2p";
import { loadCrypto } from "../../dist/src/crypto/backend.js";
import { systemClock, systemRandom } from "../../dist/src/daemon/system.js";
import { rootsInMemory } from "../../dist/src/events/vault.js";
import { PROTOCOL } from "../../dist/src/net/libp2p.js";
import { Pipe } from "../../dist/src/net/pipe.js";
import { createCore } from "../../dist/src/peer/core.js";
import { openDatabase } from "../../dist/src/store/sqlite.js";
import { until } from "./stage.mjs";

/** A daemon with an identity of its own and no secret. `encrypted` is its connection below the multiplexer. */
export async function stranger({ address, undo }) {
  const self = {};
  const factory = yamux({ enableKeepAlive: false })();
  const createStreamMuxer = (encrypted) => {
    self.encrypted = encrypted;
    return factory.createStreamMuxer(encrypted);
  };
  const node = await createLibp2p({
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [() => ({ protocol: factory.protocol, createStreamMuxer })],
    connectionMonitor: { enabled: false },
  });
  undo.push(() => {
    self.encrypted?.abort(new Error("The flood is over"));
    return node.stop();
  });
  const connection = await node.dial(multiaddr(address));
  return Object.assign(self, { id: node.peerId.toString(), connection, stream: await connection.newStream(PROTOCOL) });
}

/** A real core that has joined, with the means to say anything on its one channel. */
export async function member(target) {
  const { id, connection, stream } = await stranger(target);
  const ports = { clock: systemClock, random: systemRandom, crypto: loadCrypto(), log() {} };
  const core = createCore({ ...ports, database: openDatabase(":memory:"), roots: rootsInMemory(randomBytes(32)) });
  let listener;
  const pipe = new Pipe(connection, stream, {
    received: (frames) => listener.received(target.host, frames),
    ended() {},
  });
  core.start({
    id,
    addresses: () => [],
    listen: (given) => (listener = given),
    dial: ({ host = target.host }, done) => setImmediate(done, host === target.host ? host : undefined),
    send: (_, frame) => pipe.send(frame),
    isCongested: () => false,
    hangUp() {},
  });
  target.undo.push(() => core.stop());
  listener.connected(target.host);
  core.join({ link: await target.invite(), user: `mallory ${id.slice(-6)}` });
  const peer = core.network(target.id);
  await until("Mallory has joined", () => peer.status().state === "ready" && peer.events.count().count > 0);
  const { channels } = peer.replica.observers.find((observer) => observer.channels);
  return {
    replica: peer.replica,
    switchboard: listener,
    exchange: channels.exchange,
    stream,
    say: (message) => channels.all()[0]?.send(message),
    /** Calls `send` until the connection has all that it can take. */
    fill(send) {
      for (let count = 0; count < 256 && pipe.queuedBytes < 256 * 1024; count++) send();
    },
  };
}
