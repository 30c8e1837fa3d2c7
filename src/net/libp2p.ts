/** Sets libp2p up to carry frames and do nothing else: it has no routing, no bootstrap list and no name lookups. */
import "./runtime.ts";
import { noise } from "@chainsafe/libp2p-noise";
import { generateKeyPairFromSeed } from "@libp2p/crypto/keys";
import type { Libp2p } from "@libp2p/interface";
import { tcp } from "@libp2p/tcp";
import { webSockets } from "@libp2p/websockets";
import type { Multiaddr } from "@multiformats/multiaddr";
import { createLibp2p } from "libp2p";
import { CONNECTIONS_MAX, INBOUND_HANDSHAKES_MAX, INBOUND_PER_SECOND_MAX } from "../limits.ts";
import { Lobby } from "./lobby.ts";
import { boundedYamux } from "./muxer.ts";
import { guardDial, guardServer } from "./runtime.ts";

export const PROTOCOL = "/sealsync/1";

interface Listeners {
  getAddrs(): Multiaddr[];
}

export type Node = Libp2p<{ listeners: Listeners }>;

const guardedWebSockets: ReturnType<typeof webSockets> = (components) => {
  const transport = webSockets()(components);
  const create = transport.createListener.bind(transport);
  transport.createListener = (options) => guardServer(create(options));
  const dial = transport.dial.bind(transport);
  transport.dial = (address, options) => guardDial(() => dial(address, options));
  return transport;
};

/** Returns a node that has yet to be started. */
export async function createNode(seed: Uint8Array, listen: string[]): Promise<Node> {
  const lobby = new Lobby(({ remoteAddr }) =>
    node
      .getConnections()
      .filter(({ streams }) => streams.some(({ protocol }) => protocol === PROTOCOL))
      .some((connection) => `${connection.remoteAddr}/`.startsWith(`${remoteAddr}/`)),
  );
  const node: Node = await createLibp2p({
    start: false,
    privateKey: await generateKeyPairFromSeed("Ed25519", seed),
    addresses: { listen },
    transports: [tcp(), guardedWebSockets],
    connectionEncrypters: [noise()],
    streamMuxers: [boundedYamux],
    connectionGater: {
      denyInboundConnection(socket) {
        lobby.enter(socket);
        return false;
      },
    },
    // Summaries already show whether a connection lives, and pings would double the traffic at rest.
    connectionMonitor: { enabled: false },
    connectionManager: {
      maxConnections: CONNECTIONS_MAX,
      inboundConnectionThreshold: INBOUND_PER_SECOND_MAX,
      // The lobby makes room before this is reached.
      maxIncomingPendingConnections: 2 * INBOUND_HANDSHAKES_MAX,
    },
    services: {
      // `getMultiaddrs` leaves out public addresses until another node confirms them, which none of ours does.
      listeners: ({ transportManager }: { transportManager: Listeners }) => ({
        getAddrs: () => transportManager.getAddrs(),
      }),
    },
  });
  return node;
}
