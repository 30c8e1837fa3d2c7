/** The `Transport` port on libp2p. */
import { networkInterfaces } from "node:os";
import type { Connection, Stream } from "@libp2p/interface";
import { multiaddr } from "@multiformats/multiaddr";
import {
  ADDRESS_POLL_MS,
  ADDRESSES_MAX,
  CONNECTIONS_PER_HOST_MAX,
  DIAL_TIMEOUT_MS,
  SEND_QUEUE_BYTES_CONGESTED,
  STREAM_WAIT_MS,
} from "../limits.ts";
import type { HostId, Log, Transport, TransportListener } from "../ports.ts";
import { isDialable, rankAddresses } from "./addresses.ts";
import { Discovery, type DiscoveryStatus } from "./discovery.ts";
import { isFrameLength } from "./framing.ts";
import { createNode, type Node, PROTOCOL } from "./libp2p.ts";
import { Pipe } from "./pipe.ts";
import { raceStaggered } from "./race.ts";

export interface TransportOptions {
  /** 32 secret bytes, from which the identity is made. */
  seed: Uint8Array;
  /** Multiaddrs to listen on. */
  listen: string[];
  mdns: boolean;
  log: Log;
}

type Target = Parameters<Transport["dial"]>[0];

export class Libp2pTransport implements Transport {
  readonly id: HostId;
  readonly #node: Node;
  readonly #options: TransportOptions;
  /** Newest last. We read from all and send on the newest: if the other side has restarted, the older ones are dead. */
  readonly #pipes = new Map<HostId, Pipe[]>();
  /** libp2p gives dials of one address the same connection, and it must get one stream. */
  readonly #streamsOpening = new WeakMap<Connection, Promise<void>>();
  readonly #addressPoll: NodeJS.Timeout;
  #addresses: string[];
  #listener: TransportListener | undefined;
  #discovery: Discovery | undefined;
  #isStopped = false;

  /** Binds the addresses, or throws. Streams are accepted from the call of `listen` on. */
  static async open(options: TransportOptions): Promise<Libp2pTransport> {
    const node = await createNode(options.seed, options.listen);
    await node.start();
    return new Libp2pTransport(node, options);
  }

  private constructor(node: Node, options: TransportOptions) {
    this.id = node.peerId.toString();
    this.#node = node;
    this.#options = options;
    this.#addresses = this.#currentAddresses();
    this.#addressPoll = setInterval(() => this.#noticeMove(), ADDRESS_POLL_MS);
    node.addEventListener("connection:open", ({ detail }) => this.#expectStream(detail));
    // libp2p would remember every stranger that ever connected.
    node.addEventListener("peer:disconnect", ({ detail }) => void node.peerStore.delete(detail));
  }

  addresses(): string[] {
    return [...this.#addresses];
  }

  discovery(): DiscoveryStatus {
    return this.#discovery?.status() ?? { state: "off" };
  }

  listen(listener: TransportListener): void {
    this.#listener = listener;
    const accept = (stream: Stream, connection: Connection) => this.#adopt(connection, stream);
    void this.#node.handle(PROTOCOL, accept, { maxInboundStreams: 1 });
    if (!this.#options.mdns) return;
    this.#discovery = new Discovery({
      id: this.id,
      addresses: () => this.#addresses,
      found: (host, addresses) => this.#later(() => listener.discovered(host, addresses)),
    });
  }

  dial(target: Target, done: (host: HostId | undefined) => void): void {
    void this.#reach(target).then((host) => this.#later(() => done(host)));
  }

  send(host: HostId, frame: Uint8Array): void {
    if (!isFrameLength(frame.length)) throw new RangeError(`A frame of ${frame.length} bytes cannot be sent`);
    const wasQueued = this.#pipes.get(host)?.at(-1)?.send(frame);
    if (wasQueued === false) this.#options.log("debug", "frame lost to a full queue", { host });
  }

  isCongested(host: HostId): boolean {
    return (this.#pipes.get(host)?.at(-1)?.queuedBytes ?? 0) >= SEND_QUEUE_BYTES_CONGESTED;
  }

  hangUp(host: HostId): void {
    for (const pipe of this.#pipes.get(host) ?? []) this.#drop(host, pipe, "hung_up");
  }

  /** Sends what is queued, if that is quick, and closes everything. The listener hears nothing more. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    clearInterval(this.#addressPoll);
    const pipes = [...this.#pipes.values()].flat();
    this.#pipes.clear();
    await Promise.all([this.#discovery?.stop(), ...pipes.map((pipe) => pipe.close())]);
    await this.#node.stop();
  }

  async #reach({ addresses, host }: Target): Promise<HostId | undefined> {
    if (host === this.id) return undefined;
    if (host !== undefined && this.#pipes.has(host)) return host;
    const others = [...new Set(addresses)].filter(
      (address) => isDialable(address) && !this.#addresses.includes(address),
    );
    return raceStaggered(others.slice(0, ADDRESSES_MAX), async (address, lost) => {
      const connection = this.#connectionAt(address) ?? (await this.#connect(address, lost));
      const answered = connection.remotePeer.toString();
      if (host !== undefined && answered !== host) throw new Error("Another daemon answers at this address");
      // The other side sends on the newest stream, so a loser must not open one.
      lost.throwIfAborted();
      await this.#openStream(connection);
      return answered;
    });
  }

  #connectionAt(address: string): Connection | undefined {
    const isThere = ({ connection }: Pipe) =>
      connection.remoteAddr.toString() === `${address}/p2p/${connection.remotePeer}`;
    return [...this.#pipes.values()].flat().find(isThere)?.connection;
  }

  /** Names no peer id, or libp2p would merge the dials of one daemon's addresses and try them one after another. */
  async #connect(address: string, lost: AbortSignal): Promise<Connection> {
    const attempt = new AbortController();
    const giveUp = () => attempt.abort();
    const timer = setTimeout(giveUp, DIAL_TIMEOUT_MS);
    lost.addEventListener("abort", giveUp);
    try {
      return await this.#node.dial(multiaddr(address), { signal: attempt.signal, force: true });
    } finally {
      clearTimeout(timer);
      lost.removeEventListener("abort", giveUp);
    }
  }

  #openStream(connection: Connection): Promise<void> {
    const opening =
      this.#streamsOpening.get(connection) ??
      connection
        .newStream(PROTOCOL, { signal: AbortSignal.timeout(DIAL_TIMEOUT_MS) })
        .then((stream) => this.#adopt(connection, stream));
    this.#streamsOpening.set(connection, opening);
    return opening;
  }

  /** Ends connections that come to nothing: a stranger's, one that lost a race, one to the wrong daemon. */
  #expectStream(connection: Connection): void {
    setTimeout(() => {
      const isInUse = connection.streams.some((stream) => stream.protocol === PROTOCOL);
      if (connection.status === "open" && !isInUse) connection.abort(new Error("No stream was opened"));
    }, STREAM_WAIT_MS).unref();
  }

  #adopt(connection: Connection, stream: Stream): void {
    if (this.#isStopped) throw new Error("The transport has stopped");
    const host = connection.remotePeer.toString();
    const older = this.#pipes.get(host) ?? [];
    // Queued before the pipe exists, and so before its first frames.
    if (older.length === 0) this.#later(() => this.#listener?.connected(host));
    const pipe: Pipe = new Pipe(connection, stream, {
      received: (frames) => this.#receive(host, frames),
      ended: (cause) => this.#drop(host, pipe, cause),
    });
    this.#pipes.set(host, [...older, pipe]);
    this.#options.log("debug", "connection opened", { host, direction: connection.direction });
    const [oldest] = older;
    if (oldest && older.length >= CONNECTIONS_PER_HOST_MAX) this.#drop(host, oldest, "superseded");
  }

  /** Whatever one daemon's frames set off, the others are still served. */
  #receive(host: HostId, frames: Uint8Array[]): void {
    try {
      this.#listener?.received(host, frames);
    } catch (error) {
      this.#options.log("error", "frames could not be handled", { host, error });
      this.hangUp(host);
    }
  }

  #drop(host: HostId, pipe: Pipe, cause: string): void {
    void pipe.close();
    this.#options.log("debug", "connection ended", { host, cause });
    const rest = (this.#pipes.get(host) ?? []).filter((other) => other !== pipe);
    if (rest.length > 0) this.#pipes.set(host, rest);
    else if (this.#pipes.delete(host)) this.#later(() => this.#listener?.disconnected(host));
  }

  #currentAddresses(): string[] {
    return rankAddresses(this.#node.services.listeners.getAddrs().map(String), networkInterfaces());
  }

  #noticeMove(): void {
    const addresses = this.#currentAddresses();
    if (addresses.join() === this.#addresses.join()) return;
    this.#addresses = addresses;
    this.#options.log("info", "addresses changed", { count: addresses.length });
    this.#discovery?.refresh();
    this.#later(() => this.#listener?.moved());
  }

  /** Calls into the core go through this one queue, as frames do, which keeps their order and never re-enters it. */
  #later(call: () => void): void {
    setImmediate(() => {
      if (!this.#isStopped) call();
    });
  }
}
