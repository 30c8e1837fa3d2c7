/** The `Transport` port on libp2p. */
import { networkInterfaces } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Connection, Stream } from "@libp2p/interface";
import {
  ADDRESS_POLL_MS,
  ADDRESSES_MAX,
  DIAL_TIMEOUT_MS,
  DIRECT_HEAD_START,
  REDIAL_MS_MAX,
  SILENCE_MS_MAX,
  STREAM_WAIT_MS,
} from "../limits.ts";
import type { DialTarget, HostId, Log, Transport, TransportListener } from "../ports.ts";
import { parseCircuitAddress } from "../wire/circuit-address.ts";
import { isOnLoopback, isRemote, parseRemote, rankAddresses } from "./addresses.ts";
import { Connections, ipOf } from "./connections.ts";
import { dialFailure, explainDial } from "./dial-failure.ts";
import { Dials } from "./dials.ts";
import { isFrameLength } from "./framing.ts";
import { attachments, isStranded } from "./interfaces.ts";
import { createNode, isInUse, type Node, PROTOCOL } from "./libp2p.ts";
import { Discovery, type DiscoveryStatus } from "./mdns/discovery.ts";
import { raceStaggered } from "./race.ts";
import { Libp2pRelaying } from "./relay/relaying.ts";

export interface TransportOptions {
  /** 32 secret bytes, from which the identity is made. */
  seed: Uint8Array;
  /** Multiaddrs to listen on. */
  listen: string[];
  /** Multiaddrs at which others reach us though we do not listen there: a proxy's, or a forwarded port. */
  announce?: string[];
  /** Whether to relay for the hosts that the core names. */
  relay?: boolean;
  mdns: boolean;
  log: Log;
}

export class Libp2pTransport implements Transport {
  readonly id: HostId;
  readonly relaying: Libp2pRelaying;
  readonly #node: Node;
  readonly #options: TransportOptions;
  readonly #connections: Connections;
  /** libp2p gives dials of one address the same connection, and it must get one stream. */
  readonly #streamsOpening = new WeakMap<Connection, Promise<void>>();
  readonly #dials = new Dials();
  /** For each relayed daemon, the direct addresses that were tried a moment ago. */
  readonly #triedDirect = new Map<HostId, Set<string>>();
  /** Ends each dial that has failed at a relay, and now waits only for direct addresses. */
  readonly #stalled = new Set<() => void>();
  readonly #poll: NodeJS.Timeout;
  /** By the wall clock, as the steady one stands still while the machine sleeps. */
  #polledAtMs = Date.now();
  #attached = attachments();
  #addresses: string[];
  #listener: TransportListener | undefined;
  #discovery: Discovery | undefined;
  #isStopped = false;

  /** Binds the addresses, or throws. Streams are accepted from the call of `listen` on. */
  static async open(options: TransportOptions): Promise<Libp2pTransport> {
    const isProxied = options.announce?.some((address) => parseRemote(address)?.isWebSocket);
    const node = await createNode(options.seed, options.listen, { isRelay: options.relay, isProxied });
    await node.start();
    return new Libp2pTransport(node, options);
  }

  private constructor(node: Node, options: TransportOptions) {
    this.id = node.peerId.toString();
    this.#node = node;
    this.#options = options;
    this.#connections = new Connections(
      {
        connected: (host) => this.#later(() => this.#listener?.connected(host)),
        disconnected: (host) => this.#later(() => this.#listener?.disconnected(host)),
        received: (host, frames) => this.#receive(host, frames),
      },
      options.log,
    );
    this.relaying = new Libp2pRelaying({
      node,
      dials: this.#dials,
      connections: this.#connections,
      isOffered: options.relay ?? false,
      log: options.log,
      changed: () => this.#wonSlot(),
      seekDirect: (target) => this.#seekDirect(target),
    });
    this.#addresses = this.#currentAddresses();
    this.#poll = setInterval(() => this.#lookAround(), ADDRESS_POLL_MS);
    node.addEventListener("connection:open", ({ detail }) => this.#expectStream(detail));
    // libp2p would remember every stranger that ever connected.
    node.addEventListener("peer:disconnect", ({ detail }) => void node.peerStore.delete(detail));
  }

  /** Where a proxy stands in front of loopback, that is of no use to others. */
  addresses(): string[] {
    const { announce = [] } = this.#options;
    const own = this.#addresses.filter((address) => announce.length === 0 || !isOnLoopback(address));
    return [...new Set([...announce, ...own])];
  }

  /** Those that we listen on. */
  listening(): string[] {
    return [...this.#addresses];
  }

  discovery(): DiscoveryStatus {
    return this.#discovery?.status() ?? { state: "off" };
  }

  listen(listener: TransportListener): void {
    this.#listener = listener;
    const accept = (stream: Stream, connection: Connection) => this.#adopt(connection, stream);
    void this.#node.handle(PROTOCOL, accept, { maxInboundStreams: 1 });
    this.relaying.listen();
    if (this.#options.mdns) this.#discover();
  }

  dial(target: DialTarget, done: (host: HostId | undefined) => void): void {
    void this.#reach(target).then((host) => {
      this.#discovery?.noteDial(target.host, host !== undefined && !this.relaying.isRelayed(host));
      this.#later(() => done(host));
    });
  }

  /** A dial that the user asked for. It has the core call on whoever answers, or throws `unreachable` with the cause. */
  async introduce(target: DialTarget): Promise<HostId> {
    if (target.addresses.some((address) => this.#addresses.includes(address))) throw dialFailure("own");
    const failures = new Map<string, unknown>();
    const host = await this.#reach(target, failures);
    if (!host) throw target.addresses.map((address) => failures.get(address)).find(Boolean) ?? dialFailure("own");
    this.#later(() => this.#listener?.introduced(host, target.addresses));
    return host;
  }

  send(host: HostId, frame: Uint8Array): void {
    if (!isFrameLength(frame.length)) throw new RangeError(`A frame of ${frame.length} bytes cannot be sent`);
    const wasQueued = this.#connections.newest(host)?.send(frame);
    if (wasQueued === false) this.#options.log("debug", "frame lost to a full queue", { host });
  }

  isCongested(host: HostId): boolean {
    return this.#connections.newest(host)?.isCongested ?? false;
  }

  hangUp(host: HostId): void {
    this.#connections.hangUp(host, "hung_up");
  }

  /** Sends what is queued, if that is quick, and closes everything. The listener hears nothing more. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    clearInterval(this.#poll);
    await Promise.all([this.#discovery?.stop(), this.#connections.closeAll()]);
    this.#dials.abortAll();
    this.relaying.moved(() => true);
    await this.#node.stop();
  }

  async #reach(target: DialTarget, failures?: Map<string, unknown>): Promise<HostId | undefined> {
    const { host } = target;
    if (host === this.id) return undefined;
    // If it is we who were held up, what the other side sent meanwhile has yet to be read.
    if (host !== undefined && this.#connections.newest(host)) await nextTurn();
    if (host !== undefined && this.#connections.isLive(host)) return host;
    return new Promise((resolve) => {
      const giveUp = () => resolve(undefined);
      const failed = (address: string, error: unknown) => {
        failures?.set(address, explainDial(error));
        if (parseCircuitAddress(address)) this.#stalled.add(giveUp);
      };
      void this.#race(target, failed)
        .then(resolve)
        .finally(() => this.#stalled.delete(giveUp));
    });
  }

  #race(target: DialTarget, failed: (address: string, error: unknown) => void): Promise<HostId | undefined> {
    const { host } = target;
    return raceStaggered(this.#inOrder(target.addresses), async (address, lost) => {
      try {
        const connection = this.#connections.liveAt(address) ?? (await this.#connect(address, target, lost));
        const answered = connection.remotePeer.toString();
        // The other side sends on the newest stream, so a loser must not open one.
        lost.throwIfAborted();
        if (host !== undefined && answered !== host) throw dialFailure("other");
        if (connection !== this.#connections.live(answered)) await this.#openStream(connection, address);
        return answered;
      } catch (error) {
        if (!lost.aborted) failed(address, error);
        throw error;
      }
    });
  }

  /** A dial that failed at that relay may work now, and would otherwise sit out its dead ends. The core dials again. */
  #wonSlot(): void {
    this.#later(() => this.#listener?.moved());
    for (const giveUp of this.#stalled) giveUp();
  }

  /** The likeliest direct ones, then those through relays, then the rest. */
  #inOrder(addresses: string[]): string[] {
    const direct = this.#directAmong(addresses);
    const relayed = [...new Set(addresses)].filter((text) => {
      const circuit = parseCircuitAddress(text);
      return circuit && circuit.relay !== this.id && this.#directAmong([circuit.address]).length > 0;
    });
    return direct.toSpliced(DIRECT_HEAD_START, 0, ...relayed).slice(0, ADDRESSES_MAX);
  }

  #directAmong(addresses: string[]): string[] {
    const own = [...this.#addresses, ...(this.#options.announce ?? [])];
    return [...new Set(addresses)].filter((address) => isRemote(address) && !own.includes(address));
  }

  /** Names no peer id, or libp2p would merge the dials of one daemon's addresses and try them one after another. */
  #connect(address: string, target: DialTarget, lost: AbortSignal): Promise<Connection> {
    const circuit = parseCircuitAddress(address);
    if (circuit) return this.#dials.attempt(lost, (signal) => this.relaying.connect(circuit, target, signal));
    return this.#dials.connect(address, lost, (to, signal) => this.#node.dial(to, { signal, force: true }));
  }

  #seekDirect(target: { host: HostId; addresses: string[] }): void {
    const { host } = target;
    const tried = this.#triedDirect.get(host) ?? new Set();
    const untried = this.#directAmong(target.addresses)
      .slice(0, ADDRESSES_MAX)
      .filter((address) => !tried.has(address));
    if (untried.length === 0 || !this.#connections.isRelayed(host)) return;
    if (tried.size === 0) setTimeout(() => this.#triedDirect.delete(host), REDIAL_MS_MAX).unref();
    this.#triedDirect.set(host, new Set([...tried, ...untried]));
    void raceStaggered(untried, async (address, lost) => {
      const connection = await this.#connect(address, target, lost);
      lost.throwIfAborted();
      if (connection.remotePeer.toString() !== host) throw dialFailure("other");
      // The other side may have been quicker.
      if (this.#connections.isRelayed(host)) await this.#openStream(connection, address);
    });
  }

  #openStream(connection: Connection, address: string): Promise<void> {
    const opening =
      this.#streamsOpening.get(connection) ??
      connection
        .newStream(PROTOCOL, { signal: AbortSignal.timeout(DIAL_TIMEOUT_MS) })
        .then((stream) => this.#adopt(connection, stream, address));
    this.#streamsOpening.set(connection, opening);
    return opening;
  }

  /** Ends connections that come to nothing: a stranger's, one that lost a race, one to the wrong daemon. */
  #expectStream(connection: Connection): void {
    setTimeout(() => {
      if (connection.status === "open" && !isInUse(connection)) connection.abort(new Error("No stream was opened"));
    }, STREAM_WAIT_MS).unref();
  }

  #adopt(connection: Connection, stream: Stream, address?: string): void {
    if (this.#isStopped) throw new Error("The transport has stopped");
    this.#connections.add(connection, stream, address);
    if (connection.direct) this.#discovery?.noteDial(connection.remotePeer.toString(), true);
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

  #currentAddresses(): string[] {
    return rankAddresses(this.#node.services.internals.transportManager.getAddrs().map(String), networkInterfaces());
  }

  #discover(): void {
    void this.#discovery?.stop({ isMoving: true });
    const found = (host: HostId, addresses: string[]) => this.#later(() => this.#listener?.discovered(host, addresses));
    this.#discovery = new Discovery({ id: this.id, addresses: this.#addresses, found }, this.#attached);
  }

  #lookAround(): void {
    const [before, now] = [this.#attached, attachments()];
    // After so long, every neighbour has hung up on us, though we may never get word of it.
    const hasSlept = Date.now() - this.#polledAtMs > SILENCE_MS_MAX;
    this.#polledAtMs = Date.now();
    this.#connections.tidy();
    this.relaying.tick();
    this.#discovery?.tick(this.#connections.liveIps());
    if (!hasSlept && JSON.stringify(now) === JSON.stringify(before)) return;

    this.#attached = now;
    this.#addresses = this.#currentAddresses();
    this.#options.log("info", hasSlept ? "woke from sleep" : "addresses changed", { count: this.#addresses.length });
    const isLost = (connection: Connection) => hasSlept || isStranded(ipOf(connection), before, now);
    this.#connections.hangUpWhere(isLost, "moved");
    this.relaying.moved(isLost);
    this.#triedDirect.clear();
    // These went out by the old routes. The core dials again.
    this.#dials.abortAll();
    if (this.#discovery) this.#discover();
    this.#later(() => this.#listener?.moved());
  }

  /** Calls into the core go through this one queue, as frames do, which keeps their order and never re-enters it. */
  #later(call: () => void): void {
    setImmediate(() => {
      if (!this.#isStopped) call();
    });
  }
}
