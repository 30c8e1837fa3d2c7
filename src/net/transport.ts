/** The `Transport` port on libp2p. */
import { networkInterfaces } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Connection, Stream } from "@libp2p/interface";
import { multiaddr } from "@multiformats/multiaddr";
import { ADDRESS_POLL_MS, ADDRESSES_MAX, DIAL_TIMEOUT_MS, SILENCE_MS_MAX, STREAM_WAIT_MS } from "../limits.ts";
import type { HostId, Log, Transport, TransportListener } from "../ports.ts";
import { isDialable, rankAddresses } from "./addresses.ts";
import { Connections } from "./connections.ts";
import { dialFailure, explainDial } from "./dial-failure.ts";
import { Discovery, type DiscoveryStatus } from "./discovery.ts";
import { isFrameLength } from "./framing.ts";
import { attachments, isStranded } from "./interfaces.ts";
import { createNode, type Node, PROTOCOL } from "./libp2p.ts";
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
  readonly #connections: Connections;
  /** libp2p gives dials of one address the same connection, and it must get one stream. */
  readonly #streamsOpening = new WeakMap<Connection, Promise<void>>();
  readonly #dials = new Set<AbortController>();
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
    const node = await createNode(options.seed, options.listen);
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
    this.#addresses = this.#currentAddresses();
    this.#poll = setInterval(() => this.#lookAround(), ADDRESS_POLL_MS);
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
    const found = (host: HostId, addresses: string[]) => this.#later(() => listener.discovered(host, addresses));
    this.#discovery = new Discovery({ id: this.id, addresses: () => this.#addresses, found }, this.#attached);
  }

  dial(target: Target, done: (host: HostId | undefined) => void): void {
    void this.#reach(target).then((host) => {
      if (target.host) this.#discovery?.noteDial(target.host, host !== undefined);
      this.#later(() => done(host));
    });
  }

  /** A dial that the user asked for. It has the core call on whoever answers, or throws `unreachable` with the cause. */
  async introduce(target: Target): Promise<HostId> {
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
    await this.#node.stop();
  }

  async #reach({ addresses, host }: Target, failures?: Map<string, unknown>): Promise<HostId | undefined> {
    if (host === this.id) return undefined;
    // If it is we who were held up, what the other side sent meanwhile has yet to be read.
    if (host !== undefined && this.#connections.newest(host)) await nextTurn();
    if (host !== undefined && this.#connections.isLive(host)) return host;
    const others = [...new Set(addresses)].filter(
      (address) => isDialable(address) && !this.#addresses.includes(address),
    );
    return raceStaggered(others.slice(0, ADDRESSES_MAX), async (address, lost) => {
      try {
        const connection = this.#connections.liveAt(address) ?? (await this.#connect(address, lost));
        const answered = connection.remotePeer.toString();
        if (host !== undefined && answered !== host) throw dialFailure("other");
        // The other side sends on the newest stream, so a loser must not open one.
        lost.throwIfAborted();
        await this.#openStream(connection);
        return answered;
      } catch (error) {
        failures?.set(address, explainDial(error));
        throw error;
      }
    });
  }

  /** Names no peer id, or libp2p would merge the dials of one daemon's addresses and try them one after another. */
  async #connect(address: string, lost: AbortSignal): Promise<Connection> {
    const attempt = new AbortController();
    const giveUp = () => attempt.abort();
    const timer = setTimeout(giveUp, DIAL_TIMEOUT_MS);
    lost.addEventListener("abort", giveUp);
    this.#dials.add(attempt);
    try {
      return await this.#node.dial(multiaddr(address), { signal: attempt.signal, force: true });
    } catch (error) {
      throw attempt.signal.aborted ? dialFailure("silent", error) : error;
    } finally {
      clearTimeout(timer);
      lost.removeEventListener("abort", giveUp);
      this.#dials.delete(attempt);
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
    this.#connections.add(connection, stream);
    this.#discovery?.noteDial(connection.remotePeer.toString(), true);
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
    return rankAddresses(this.#node.services.listeners.getAddrs().map(String), networkInterfaces());
  }

  #lookAround(): void {
    const [before, now] = [this.#attached, attachments()];
    // After so long, every neighbour has hung up on us, though we may never get word of it.
    const hasSlept = Date.now() - this.#polledAtMs > SILENCE_MS_MAX;
    this.#polledAtMs = Date.now();
    this.#connections.tidy();
    this.#discovery?.probe(this.#connections.liveIps());
    if (!hasSlept && JSON.stringify(now) === JSON.stringify(before)) return;

    this.#attached = now;
    this.#addresses = this.#currentAddresses();
    this.#options.log("info", hasSlept ? "woke from sleep" : "addresses changed", { count: this.#addresses.length });
    this.#connections.hangUpWhere((ip) => hasSlept || isStranded(ip, before, now), "moved");
    // These went out by the old routes. The core dials again.
    for (const attempt of this.#dials) attempt.abort();
    this.#discovery?.moved(now);
    this.#later(() => this.#listener?.moved());
  }

  /** Calls into the core go through this one queue, as frames do, which keeps their order and never re-enters it. */
  #later(call: () => void): void {
    setImmediate(() => {
      if (!this.#isStopped) call();
    });
  }
}
