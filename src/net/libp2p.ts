/** Sets libp2p up to carry frames and do nothing else: it has no routing, no bootstrap list and no identify. */
import "./patches/with-resolvers.ts";
import { noise } from "@chainsafe/libp2p-noise";
import { generateKeyPairFromSeed } from "@libp2p/crypto/keys";
import type {
  AbortOptions,
  ComponentLogger,
  Connection,
  Libp2p,
  PeerId,
  PrivateKey,
  Upgrader,
} from "@libp2p/interface";
import { tcp } from "@libp2p/tcp";
import { webSockets } from "@libp2p/websockets";
import type { Multiaddr } from "@multiformats/multiaddr";
import { createLibp2p } from "libp2p";
import { CONNECTIONS_MAX, INBOUND_HANDSHAKES_MAX, INBOUND_PER_SECOND_MAX, TRUNKS_MAX } from "../limits.ts";
import { Lobby } from "./lobby.ts";
import { guardDial, guardServer } from "./patches/websockets.ts";
import { boundedYamux } from "./patches/yamux.ts";

export const PROTOCOL = "/sealsync/1";
export const TRUNK_PROTOCOL = "/sealsync/trunk/1";

/** The parts of a node that it shows only to its services. */
export interface Internals {
  peerId: PeerId;
  privateKey: PrivateKey;
  logger: ComponentLogger;
  upgrader: Upgrader;
  transportManager: {
    /** The node's `getMultiaddrs` leaves out public addresses until another node confirms them, which none of ours does. */
    getAddrs(): Multiaddr[];
    dial(address: Multiaddr, options: AbortOptions): Promise<Connection>;
  };
}

export type Node = Libp2p<{ internals: Internals }>;

export interface NodeOptions {
  isRelay?: boolean;
  /** Whether WebSockets come in through a reverse proxy. */
  isProxied?: boolean;
}

export const isInUse = ({ streams }: Connection): boolean =>
  streams.some(({ protocol }) => protocol === PROTOCOL || protocol === TRUNK_PROTOCOL);

function guardedWebSockets(isProxied: boolean): ReturnType<typeof webSockets> {
  return (components) => {
    const transport = webSockets()(components);
    const create = transport.createListener.bind(transport);
    transport.createListener = (options) => guardServer(create(options), isProxied);
    const dial = transport.dial.bind(transport);
    transport.dial = (address, options) => guardDial(() => dial(address, options));
    return transport;
  };
}

/** Returns a node that has yet to be started. */
export async function createNode(seed: Uint8Array, listen: string[], options: NodeOptions = {}): Promise<Node> {
  const { isRelay = false, isProxied = false } = options;
  const lobby = new Lobby(({ remoteAddr }) =>
    node
      .getConnections()
      .filter(isInUse)
      .some((connection) => `${connection.remoteAddr}/`.startsWith(`${remoteAddr}/`)),
  );
  const node: Node = await createLibp2p({
    start: false,
    privateKey: await generateKeyPairFromSeed("Ed25519", seed),
    addresses: { listen },
    transports: [tcp(), guardedWebSockets(isProxied)],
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
      maxConnections: CONNECTIONS_MAX + (isRelay ? TRUNKS_MAX : 0),
      inboundConnectionThreshold: INBOUND_PER_SECOND_MAX,
      // The lobby makes room before this is reached.
      maxIncomingPendingConnections: 2 * INBOUND_HANDSHAKES_MAX,
    },
    services: {
      internals: ({ peerId, privateKey, logger, upgrader, transportManager }: Internals): Internals => ({
        peerId,
        privateKey,
        logger,
        upgrader,
        transportManager,
      }),
    },
  });
  return node;
}
