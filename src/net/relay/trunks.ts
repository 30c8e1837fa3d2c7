/** The trunks that this daemon has dialled, and the calls that it makes through them. */
import type { Connection } from "@libp2p/interface";
import { required } from "../../errors.ts";
import { ADDRESSES_MAX, CALLING_TRUNKS_MAX, TRUNK_IDLE_MS_MAX } from "../../limits.ts";
import type { HostId } from "../../ports.ts";
import { isRemote } from "../addresses.ts";
import { dialFailure } from "../dial-failure.ts";
import type { Dials } from "../dials.ts";
import { type Internals, TRUNK_PROTOCOL } from "../libp2p.ts";
import { raceStaggered } from "../race.ts";
import { TICK_MS, Trunk } from "./trunk.ts";

export interface DialledTrunk {
  trunk: Trunk;
  /** The relay's address that answered. */
  address: string;
  /** Those who wait for a `found`, in the order in which they asked. */
  finders: ((hosts: HostId[]) => void)[];
  idleMs: number;
}

export interface TrunksOwner {
  /** Whether we want a slot there. Any other trunk ends once it carries nothing. */
  isKept(relay: HostId): boolean;
  ended(trunk: Trunk): void;
}

export class Trunks {
  readonly #internals: Internals;
  readonly #dials: Dials;
  readonly #owner: TrunksOwner;
  /** By the relay's id or, where a link gave none, by its address. */
  readonly #opened = new Map<string, Promise<DialledTrunk>>();
  readonly #open = new Map<string, DialledTrunk>();

  constructor(internals: Internals, dials: Dials, owner: TrunksOwner) {
    this.#internals = internals;
    this.#dials = dials;
    this.#owner = owner;
  }

  /** Returns the trunk that there is, or opens one. Throws if no address answers. */
  async to(relay: HostId | undefined, addresses: string[]): Promise<DialledTrunk> {
    const key = relay ?? required(addresses[0], "a relay's address");
    const existing = this.#opened.get(key);
    if (existing) return existing;
    const calling = [...this.#opened.keys()].filter((other) => !this.#owner.isKept(other));
    if (!this.#owner.isKept(key) && calling.length >= CALLING_TRUNKS_MAX) throw dialFailure("silent");
    const opening = this.#dial(key, relay, addresses);
    this.#opened.set(key, opening);
    opening.catch(() => this.#opened.delete(key));
    return opening;
  }

  /** The hosts that expect `pass` at that relay. */
  find({ trunk, finders }: DialledTrunk, pass: Uint8Array): Promise<HostId[]> {
    return new Promise((resolve) => {
      finders.push(resolve);
      trunk.send({ type: "find", pass });
    });
  }

  async call({ trunk }: DialledTrunk, host: HostId, signal: AbortSignal): Promise<Connection> {
    const { call } = await import("../patches/circuit-relay.ts");
    const { connection, circuit } = await call(this.#internals, trunk.connection, host, signal);
    if (circuit) trunk.listenTo(circuit);
    return connection;
  }

  tick(): void {
    for (const [key, dialled] of this.#open) {
      const { trunk } = dialled;
      const isInUse = this.#owner.isKept(key) || trunk.connection.streams.length > 1;
      dialled.idleMs = isInUse ? 0 : dialled.idleMs + TICK_MS;
      if (dialled.idleMs > TRUNK_IDLE_MS_MAX) trunk.end();
      else trunk.tick();
    }
  }

  end(isLost: (trunk: Connection) => boolean): void {
    for (const { trunk } of this.#open.values()) if (isLost(trunk.connection)) trunk.end();
  }

  async #dial(key: string, relay: HostId | undefined, addresses: string[]): Promise<DialledTrunk> {
    const candidates = [...new Set(addresses)].filter(isRemote).slice(0, ADDRESSES_MAX);
    const reached = await raceStaggered(candidates, async (address, lost) => {
      // libp2p's queue of dials would give us the same connection as a dial for frames.
      const connection = await this.#dials.connect(address, lost, (to, signal) =>
        this.#internals.transportManager.dial(to, { signal }),
      );
      if (relay === undefined || connection.remotePeer.toString() === relay) return { address, connection };
      connection.abort(new Error("Another daemon answered"));
      throw dialFailure("other");
    });
    if (!reached) throw dialFailure("silent");

    const { address, connection } = reached;
    const never = new AbortController().signal;
    const stream = await this.#dials.attempt(never, (signal) => connection.newStream(TRUNK_PROTOCOL, { signal }));
    const finders: DialledTrunk["finders"] = [];
    const trunk: Trunk = new Trunk(connection, stream, {
      received: (message) => (message.type === "found" ? finders.shift()?.(message.hosts) : trunk.end()),
      ended: () => {
        this.#opened.delete(key);
        this.#open.delete(key);
        for (const finder of finders.splice(0)) finder([]);
        this.#owner.ended(trunk);
      },
    });
    const dialled = { trunk, address, finders, idleMs: 0 };
    this.#open.set(key, dialled);
    return dialled;
  }
}
