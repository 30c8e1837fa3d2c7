/**
 * The exchanges of libp2p's circuit relay v2. It is loaded at the first one, so a daemon that uses no relay never pays.
 *
 * Left to itself, the library needs identify, takes the oldest connection to a peer even if that is dead, renews slots
 * by comparing two machines' clocks, and tells anyone who has one. So each exchange gets an instance of its own, which
 * sees only the connections and slots that it is given, and keeps no state.
 */
import { circuitRelayServer, circuitRelayTransport, type RelayReservation } from "@libp2p/circuit-relay-v2";
import type { Connection, NewStreamOptions, PeerId, Stream, Transport } from "@libp2p/interface";
import { CIRCUITS_PER_TRUNK_MAX, DIAL_TIMEOUT_MS } from "../../limits.ts";
import type { HostId } from "../../ports.ts";
import type { Internals } from "../libp2p.ts";

/** Public methods of the library's classes, which its factories' types leave out. */
interface Client extends Transport {
  onStop(stream: Stream, trunk: Connection): Promise<void>;
  reservationStore: { addRelay(relay: PeerId, type: "configured"): Promise<unknown>; stop(): void };
}
interface Server {
  onHop(stream: Stream, trunk: Connection): Promise<void>;
}

const nothing = async () => {};
const UNUSED = {
  peerStore: { merge: nothing },
  transportManager: { listen: nothing },
  addressManager: { getAddresses: () => [] },
};

/** `onStream` is shown each stream that the library opens. */
const watched = (trunk: Connection, onStream: (stream: Stream) => void) => ({
  id: trunk.id,
  remotePeer: trunk.remotePeer,
  remoteAddr: trunk.remoteAddr,
  async newStream(protocol: string, options: NewStreamOptions) {
    const stream = await trunk.newStream(protocol, options);
    onStream(stream);
    return stream;
  },
});

function clientOn({ peerId, logger, upgrader }: Internals, trunk: ReturnType<typeof watched>): Client {
  const connectionManager = { getConnections: () => [trunk], openConnection: async () => trunk };
  const parts = { ...UNUSED, peerId, logger, upgrader, connectionManager, connectionGater: {} };
  const create = circuitRelayTransport({
    reservationCompletionTimeout: DIAL_TIMEOUT_MS,
    discoveryFilter: { has: () => true, add: nothing, remove: nothing },
  });
  return create({ ...parts, events: new EventTarget() } as never) as Client;
}

/** Asks for a slot, and throws if there is none. */
export async function reserve(internals: Internals, trunk: Connection): Promise<void> {
  const { reservationStore } = clientOn(internals, watched(trunk, nothing));
  try {
    await reservationStore.addRelay(trunk.remotePeer, "configured");
  } finally {
    reservationStore.stop();
  }
}

/** Connects to `host` through the relay. The connection has a Noise handshake of its own, end to end. */
export async function call(internals: Internals, trunk: Connection, host: HostId, signal: AbortSignal) {
  let circuit: Stream | undefined;
  const client = clientOn(
    internals,
    watched(trunk, (stream) => {
      circuit = stream;
    }),
  );
  const address = trunk.remoteAddr.encapsulate(`/p2p-circuit/p2p/${host}`);
  return { connection: await client.dial(address, { signal, upgrader: internals.upgrader }), circuit };
}

/** Takes a call that the relay passes on. It then comes up in the node like any other connection. */
export function answer(internals: Internals, trunk: Connection, circuit: Stream): Promise<void> {
  return clientOn(internals, watched(trunk, nothing)).onStop(circuit, trunk);
}

/** What a relay grants to the sender of one request. */
export interface Grant {
  mayReserve: boolean;
  /** The trunks of the slots that it may call. Of any other, it is told that there is no such slot. */
  callable: Connection[];
  /** Has the last word on one of those. */
  mayCall(slot: Connection): boolean;
}

export type Outcome = { kind: "reserved" } | { kind: "connected"; circuit: Stream } | { kind: "refused" };

/**
 * Lets `stream` have one reader at a time, until the returned function is called. The library joins two streams with a
 * second reader of the caller's whose queue it never empties, and so would keep all that the caller ever sends.
 */
function keepToOneReader(stream: Stream): () => void {
  const { addEventListener } = stream;
  stream.addEventListener = (...[type, ...rest]: Parameters<typeof addEventListener>) => {
    if (type !== "message" || stream.listenerCount(type) === 0) addEventListener.call(stream, type, ...rest);
  };
  return () => {
    stream.addEventListener = addEventListener;
  };
}

/** Answers a request to the relay. Once two streams are connected, the library copies between them until they end. */
export async function serve(internals: Internals, trunk: Connection, request: Stream, grant: Grant): Promise<Outcome> {
  const { peerId, privateKey, logger } = internals;
  const slotOf = (peer: PeerId) => grant.callable.filter(({ remotePeer }) => remotePeer.equals(peer));
  let circuit: Stream | undefined;
  const keep = (stream: Stream) => {
    circuit = stream;
  };
  const server = circuitRelayServer({
    hopTimeout: DIAL_TIMEOUT_MS,
    maxOutboundStopStreams: CIRCUITS_PER_TRUNK_MAX,
    reservations: { applyDefaultLimit: false, maxReservations: Number.POSITIVE_INFINITY },
  })({
    ...{ ...UNUSED, peerId, privateKey, logger },
    connectionManager: { getConnections: (peer: PeerId) => slotOf(peer).map((slot) => watched(slot, keep)) },
    connectionGater: {
      denyInboundRelayReservation: () => !grant.mayReserve,
      denyOutboundRelayedConnection: (_: PeerId, peer: PeerId) => !slotOf(peer).some(grant.mayCall),
    },
  } as never);
  const unending = { signal: new AbortController().signal } as RelayReservation;
  for (const { remotePeer } of grant.callable) server.reservations.set(remotePeer, unending);

  const allowReaders = keepToOneReader(request);
  try {
    await (server as unknown as Server).onHop(request, trunk);
  } catch (error) {
    circuit?.abort(new Error("The call has failed"));
    throw error;
  } finally {
    allowReaders();
  }
  const reservation = server.reservations.get(trunk.remotePeer);
  reservation?.signal.clear();
  if (reservation) return { kind: "reserved" };
  if (circuit?.writeStatus === "writable" && request.status === "open") return { kind: "connected", circuit };
  circuit?.abort(new Error("The call was not taken"));
  return { kind: "refused" };
}
