/** The `Relaying` port: puts together the relay that we may be, the slots that we keep, and calls through relays. */
import { randomInt } from "node:crypto";
import type { Connection } from "@libp2p/interface";
import { CIRCUITS_PER_TRUNK_MAX } from "../../limits.ts";
import type { DialTarget, HostId, KnownRelay, Log, Relaying } from "../../ports.ts";
import type { CircuitAddress } from "../../wire/circuit-address.ts";
import type { Connections } from "../connections.ts";
import { dialFailure } from "../dial-failure.ts";
import type { Dials } from "../dials.ts";
import { type Node, TRUNK_PROTOCOL } from "../libp2p.ts";
import { Relay } from "./relay.ts";
import { Slots } from "./slots.ts";
import type { RelayingStatus } from "./status.ts";
import { Trunks } from "./trunks.ts";

/** As the library has them, which is not loaded until it is needed. */
const HOP_PROTOCOL = "/libp2p/circuit/relay/0.2.0/hop";
const STOP_PROTOCOL = "/libp2p/circuit/relay/0.2.0/stop";

export interface RelayingOptions {
  node: Node;
  dials: Dials;
  connections: Connections;
  isOffered: boolean;
  log: Log;
  changed(): void;
  seekDirect(target: Required<Pick<DialTarget, "host" | "addresses">>): void;
}

export class Libp2pRelaying implements Relaying {
  readonly isOffered: boolean;
  readonly seekDirect: Relaying["seekDirect"];
  readonly #options: RelayingOptions;
  readonly #relay: Relay;
  readonly #trunks: Trunks;
  readonly #slots: Slots;

  constructor(options: RelayingOptions) {
    const { node, dials, log, changed } = options;
    const { internals } = node.services;
    this.isOffered = options.isOffered;
    this.seekDirect = options.seekDirect;
    this.#options = options;
    this.#relay = new Relay(internals);
    this.#trunks = new Trunks(internals, dials, {
      isKept: (relay) => this.#slots.addressesOf(relay) !== undefined,
      ended: (trunk) => this.#slots.lost(trunk),
    });
    this.#slots = new Slots({ internals, trunks: this.#trunks, log, changed });
  }

  listen(): void {
    const { node } = this.#options;
    // One more than there are circuits leaves room to ask, and be told no.
    const streams = { maxInboundStreams: CIRCUITS_PER_TRUNK_MAX + 1, maxOutboundStreams: CIRCUITS_PER_TRUNK_MAX + 1 };
    void node.handle(TRUNK_PROTOCOL, (stream, from) => this.#relay.takeTrunk(stream, from), { maxInboundStreams: 1 });
    void node.handle(HOP_PROTOCOL, (stream, from) => this.#relay.takeRequest(stream, from), streams);
    void node.handle(STOP_PROTOCOL, (stream, from) => this.#slots.takeCall(stream, from), streams);
  }

  serve(network: string, hosts: HostId[]): void {
    if (this.isOffered) this.#relay.serve(network, hosts);
  }

  use(network: string, relays: KnownRelay[]): void {
    this.#slots.use(network, relays);
  }

  addresses(network: string): string[] {
    return this.#slots.addresses(network);
  }

  isRelayed(host: HostId): boolean {
    return this.#options.connections.isRelayed(host);
  }

  status(): RelayingStatus {
    return { serving: this.isOffered ? this.#relay.load() : null, slots: this.#slots.views() };
  }

  /** Connects through a relay: to the target's host or, for a joiner, to any member who expects its pass. */
  async connect({ relay, address }: CircuitAddress, target: DialTarget, signal: AbortSignal): Promise<Connection> {
    const known = (relay && this.#slots.addressesOf(relay)) || [];
    const dialled = await this.#trunks.to(relay, [...known, address]);
    signal.throwIfAborted();
    if (target.host) return this.#trunks.call(dialled, target.host, signal);

    const hosts = target.pass ? await this.#trunks.find(dialled, target.pass(dialled.trunk.host)) : [];
    const [live] = hosts.flatMap((host) => this.#options.connections.live(host) ?? []);
    const chosen = hosts[randomInt(hosts.length || 1)];
    if (chosen === undefined) throw dialFailure("silent");
    return live ?? this.#trunks.call(dialled, chosen, signal);
  }

  /** To be called every `TICK_MS`. */
  tick(): void {
    this.#relay.tick();
    this.#trunks.tick();
    this.#slots.tick();
  }

  /** Ends the trunks that a move has left dead, with their circuits. */
  moved(isLost: (trunk: Connection) => boolean): void {
    this.#relay.endTrunks(isLost);
    this.#trunks.end(isLost);
    this.#slots.moved();
  }
}
