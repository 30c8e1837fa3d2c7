/**
 * The relay's side. It joins two hosts of one network that it serves, or a joiner to a member who expects its pass, and
 * nobody else. Every daemon has one, which serves no network unless asked to, so a stranger cannot tell who relays.
 */
import type { Connection, Stream } from "@libp2p/interface";
import { toHex } from "../../crypto/bytes.ts";
import {
  CIRCUITS_MAX,
  CIRCUITS_PER_TRUNK_MAX,
  FOUND_HOSTS_MAX,
  GUEST_CIRCUITS_PER_SLOT_MAX,
  GUEST_TRUNKS_MAX,
  TRUNK_IDLE_MS_MAX,
  TRUNK_REQUESTS_MAX,
  TRUNKS_MAX,
  TRUNKS_PER_HOST_MAX,
} from "../../limits.ts";
import type { HostId } from "../../ports.ts";
import type { TrunkMessage } from "../../wire/trunk.ts";
import type { Internals } from "../libp2p.ts";
import { Pace, Splice } from "./splice.ts";
import type { RelayLoad } from "./status.ts";
import { TICK_MS, Trunk } from "./trunk.ts";

/** The daemon at the other end of a trunk. */
interface Visitor {
  trunk: Trunk;
  pace: Pace;
  isServed: boolean;
  /** The passes that it has shown, and those that it expects of others. */
  shown: Set<string>;
  expected: Set<string>;
  circuits: Set<Circuit>;
  /** For how long it has had no business here. */
  idleMs: number;
  /** Since the last tick. */
  requests: number;
}

interface Circuit {
  from: Visitor;
  to: Visitor;
  /** Absent while the call is being put through. */
  splice?: Splice;
}

export class Relay {
  readonly #internals: Internals;
  readonly #networks = new Map<string, Set<HostId>>();
  /** Oldest first. */
  readonly #visitors = new Map<Connection, Visitor>();
  /** A slot lasts as long as the trunk on which it was asked for. */
  readonly #slots = new Map<HostId, Visitor>();
  readonly #circuits = new Set<Circuit>();
  #bytes = 0;

  constructor(internals: Internals) {
    this.#internals = internals;
  }

  load(): RelayLoad {
    return { slots: this.#slots.size, circuits: this.#circuits.size, bytes: this.#bytes };
  }

  /** Takes effect at once: a host that is served no more loses its trunks, its slot and its circuits. */
  serve(network: string, hosts: HostId[]): void {
    if (hosts.length > 0) this.#networks.set(network, new Set(hosts));
    else this.#networks.delete(network);
    for (const visitor of this.#visitors.values()) {
      const isServed = this.#shareNetwork(visitor, visitor);
      if (visitor.isServed && !isServed) visitor.trunk.end();
      else if (isServed && !visitor.isServed) this.#admit(visitor);
    }
    this.#review(this.#circuits);
  }

  takeTrunk(stream: Stream, connection: Connection): void {
    if (!connection.direct || connection.direction !== "inbound") throw new Error("A trunk must be dialled directly");
    const trunk = new Trunk(connection, stream, {
      received: (message) => this.#receive(visitor, message),
      ended: () => this.#forget(visitor),
    });
    const earlier = [...this.#visitors.values()].filter((other) => other.trunk.host === trunk.host);
    const visitor: Visitor = {
      trunk,
      pace: earlier[0]?.pace ?? new Pace(),
      isServed: false,
      shown: new Set(),
      expected: new Set(),
      circuits: new Set(),
      idleMs: 0,
      requests: 0,
    };
    this.#visitors.set(connection, visitor);
    if (earlier.length >= TRUNKS_PER_HOST_MAX) earlier[0]?.trunk.end();
    if (this.#shareNetwork(visitor, visitor)) this.#admit(visitor);
    // Refusing the newest instead would let a stranger who holds trunks open keep every joiner out.
    const guests = [...this.#visitors.values()].filter(({ isServed }) => !isServed);
    if (guests.length > GUEST_TRUNKS_MAX) {
      (guests.find((guest) => guest !== visitor && guest.shown.size === 0) ?? guests[0])?.trunk.end();
    }
  }

  /** A request for a slot or a circuit. One who may have neither is not even read. */
  async takeRequest(stream: Stream, connection: Connection): Promise<void> {
    const from = this.#visitors.get(connection);
    if (!from || !this.#hasBusiness(from)) throw new Error("Nothing is relayed for this daemon");
    if (++from.requests > TRUNK_REQUESTS_MAX) throw new Error("This daemon asks too often");
    const { serve } = await import("../patches/circuit-relay.ts");
    const callable = this.#callableBy(from).map(({ trunk }) => trunk.connection);
    let circuit: Circuit | undefined;
    const mayCall = (slot: Connection) => {
      circuit = this.#open(from, this.#visitors.get(slot));
      return circuit !== undefined;
    };
    try {
      const outcome = await serve(this.#internals, connection, stream, {
        mayReserve: from.isServed,
        callable,
        mayCall,
      });
      if (outcome.kind === "connected" && circuit) this.#splice(circuit, stream, outcome.circuit);
      else if (outcome.kind === "reserved") this.#giveSlot(from);
      else await stream.close();
    } finally {
      if (circuit && !circuit.splice) this.#release(circuit);
    }
  }

  tick(): void {
    for (const visitor of this.#visitors.values()) {
      visitor.requests = 0;
      visitor.idleMs = this.#hasBusiness(visitor) ? 0 : visitor.idleMs + TICK_MS;
      if (visitor.idleMs > TRUNK_IDLE_MS_MAX) visitor.trunk.end();
      else visitor.trunk.tick();
    }
  }

  endTrunks(isLost: (trunk: Connection) => boolean): void {
    for (const { trunk } of this.#visitors.values()) if (isLost(trunk.connection)) trunk.end();
  }

  #shareNetwork(a: Visitor, b: Visitor): boolean {
    for (const hosts of this.#networks.values()) if (hosts.has(a.trunk.host) && hosts.has(b.trunk.host)) return true;
    return false;
  }

  #mayCall(from: Visitor, to: Visitor): boolean {
    if (from.trunk.host === to.trunk.host) return false;
    return this.#shareNetwork(from, to) || [...from.shown].some((pass) => to.expected.has(pass));
  }

  #callableBy(from: Visitor): Visitor[] {
    return [...this.#slots.values()].filter((to) => this.#mayCall(from, to));
  }

  #hasBusiness(visitor: Visitor): boolean {
    return visitor.isServed || (visitor.shown.size > 0 && this.#callableBy(visitor).length > 0);
  }

  #admit(visitor: Visitor): void {
    const served = [...this.#visitors.values()].filter(({ isServed }) => isServed);
    if (served.length >= TRUNKS_MAX) {
      visitor.trunk.end();
      return;
    }
    visitor.isServed = true;
    visitor.trunk.widen();
  }

  #receive(visitor: Visitor, message: TrunkMessage): void {
    if (message.type === "expect" && visitor.isServed) {
      visitor.expected = new Set(message.passes.map(toHex));
      this.#review(visitor.circuits);
    } else if (message.type === "find" && ++visitor.requests <= TRUNK_REQUESTS_MAX)
      this.#find(visitor, toHex(message.pass));
    else visitor.trunk.end();
  }

  /** A stranger gets one guess for each connection. */
  #find(visitor: Visitor, pass: string): void {
    const holders = [...this.#slots.values()].filter((to) => to.expected.has(pass));
    const hosts = holders.map(({ trunk }) => trunk.host).filter((host) => host !== visitor.trunk.host);
    if (hosts.length > 0 && visitor.shown.size < CIRCUITS_PER_TRUNK_MAX) visitor.shown.add(pass);
    if (this.#hasBusiness(visitor)) visitor.trunk.send({ type: "found", hosts: hosts.slice(-FOUND_HOSTS_MAX) });
    else visitor.trunk.end();
  }

  /** An earlier slot of the same host is on a trunk that it has given up. */
  #giveSlot(visitor: Visitor): void {
    const { host, connection } = visitor.trunk;
    if (!this.#visitors.has(connection)) return;
    const earlier = this.#slots.get(host);
    if (earlier !== visitor) earlier?.trunk.end();
    this.#slots.set(host, visitor);
  }

  /** Takes the room for a circuit, if there is any. */
  #open(from: Visitor, to: Visitor | undefined): Circuit | undefined {
    if (!to || !this.#mayCall(from, to) || this.#circuits.size >= CIRCUITS_MAX) return undefined;
    if (Math.max(from.circuits.size, to.circuits.size) >= CIRCUITS_PER_TRUNK_MAX) return undefined;
    const guests = [...to.circuits].filter((other) => !this.#shareNetwork(other.from, other.to));
    if (!this.#shareNetwork(from, to) && guests.length >= GUEST_CIRCUITS_PER_SLOT_MAX) return undefined;
    const circuit = { from, to };
    for (const circuits of [this.#circuits, from.circuits, to.circuits]) circuits.add(circuit);
    return circuit;
  }

  #splice(circuit: Circuit, near: Stream, far: Stream): void {
    const { from, to } = circuit;
    from.trunk.listenTo(near);
    to.trunk.listenTo(far);
    circuit.splice = new Splice(
      { stream: near, pace: from.pace },
      { stream: far, pace: to.pace },
      {
        carried: (bytes) => {
          this.#bytes += bytes;
        },
        ended: () => this.#release(circuit),
      },
    );
    this.#review([circuit]);
  }

  /** A circuit lasts only as long as it would be granted. */
  #review(circuits: Iterable<Circuit>): void {
    for (const { from, to, splice } of circuits) if (!this.#mayCall(from, to)) splice?.evict();
  }

  #release(circuit: Circuit): void {
    for (const circuits of [this.#circuits, circuit.from.circuits, circuit.to.circuits]) circuits.delete(circuit);
  }

  #forget(visitor: Visitor): void {
    const { host, connection } = visitor.trunk;
    this.#visitors.delete(connection);
    if (this.#slots.get(host) === visitor) this.#slots.delete(host);
    for (const { splice } of visitor.circuits) splice?.evict();
  }
}
