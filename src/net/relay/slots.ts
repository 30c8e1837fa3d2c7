/** The slots that this daemon keeps at its networks' relays, so that others can call it there. */
import type { Connection, Stream } from "@libp2p/interface";
import { toHex } from "../../crypto/bytes.ts";
import { PASSES_PER_SLOT_MAX, REDIAL_MS_FIRST, REDIAL_MS_MAX } from "../../limits.ts";
import type { HostId, KnownRelay, Log } from "../../ports.ts";
import { formatCircuitAddress } from "../../wire/circuit-address.ts";
import { isPublic, isRemote } from "../addresses.ts";
import type { Internals } from "../libp2p.ts";
import type { SlotView } from "./status.ts";
import type { Trunk } from "./trunk.ts";
import type { Trunks } from "./trunks.ts";

interface Slot extends KnownRelay {
  state: SlotView["state"];
  reachedAt?: string;
  /** Set from when we ask, as a call may follow right on the answer. */
  trunk?: Trunk;
  /** The passes that the relay has been told of. */
  told?: string;
  isAsking: boolean;
  failures: number;
  dueAtMs: number;
}

export interface SlotsOptions {
  internals: Internals;
  trunks: Trunks;
  log: Log;
  /** `addresses` may have changed, or a relay has come within reach. */
  changed(): void;
}

/** Those that work from anywhere go first, as a relay is for daemons that are elsewhere. */
const publicFirst = (addresses: string[]) =>
  [...new Set(addresses)].filter(isRemote).sort((a, b) => Number(isPublic(b)) - Number(isPublic(a)));

/** Any member can name any relay, so the lists take turns: a long false one cannot crowd another out of a dial. */
const inTurns = (lists: string[][]) =>
  lists
    .flatMap((list) => list.map((address, turn) => ({ address, turn })))
    .sort((a, b) => a.turn - b.turn)
    .map(({ address }) => address);

export class Slots {
  readonly #options: SlotsOptions;
  readonly #byNetwork = new Map<string, KnownRelay[]>();
  readonly #slots = new Map<HostId, Slot>();

  constructor(options: SlotsOptions) {
    this.#options = options;
  }

  use(network: string, relays: KnownRelay[]): void {
    if (relays.length > 0) this.#byNetwork.set(network, relays);
    else this.#byNetwork.delete(network);
    const all = [...this.#byNetwork.values()].flat();
    for (const host of this.#slots.keys()) {
      if (all.some((relay) => relay.host === host)) continue;
      this.#slots.delete(host);
      this.#options.trunks.end(({ remotePeer }) => remotePeer.toString() === host);
    }
    for (const host of new Set(all.map((relay) => relay.host))) {
      const mentions = all.filter((relay) => relay.host === host);
      const addresses = inTurns(mentions.map((relay) => publicFirst(relay.addresses)));
      const passes = mentions.flatMap((relay) => relay.passes).slice(0, PASSES_PER_SLOT_MAX);
      const fresh: Slot = { host, addresses, passes, state: "connecting", isAsking: false, failures: 0, dueAtMs: 0 };
      const slot = this.#slots.get(host) ?? fresh;
      if (slot.addresses.join() !== addresses.join()) slot.dueAtMs = 0;
      this.#slots.set(host, Object.assign(slot, { addresses, passes }));
      this.#tell(slot);
    }
    this.tick();
  }

  /** Where we know that relay to be, the likeliest first. Nothing if we want no slot there. */
  addressesOf(relay: HostId): string[] | undefined {
    const slot = this.#slots.get(relay);
    return slot && [...slot.addresses.filter((address) => address === slot.reachedAt), ...slot.addresses];
  }

  /**
   * For each of the network's relays, its most public address and the one at which we reached it. They stay while a
   * slot is being won back, or each outage would cost two events.
   */
  addresses(network: string): string[] {
    return (this.#byNetwork.get(network) ?? []).flatMap(({ host: relay, addresses }) => {
      const reachedAt = this.#slots.get(relay)?.reachedAt;
      const chosen = publicFirst(addresses).filter((address, index) => index === 0 || address === reachedAt);
      return chosen.map((address) => formatCircuitAddress({ address, relay }));
    });
  }

  views(): SlotView[] {
    return [...this.#slots.values()].map(({ host, state }) => ({
      host,
      address: this.addressesOf(host)?.[0] ?? "",
      state,
    }));
  }

  /** A call is taken only from a relay that we asked to pass calls on. */
  async takeCall(circuit: Stream, connection: Connection): Promise<void> {
    const trunk = this.#slots.get(connection.remotePeer.toString())?.trunk;
    if (trunk?.connection !== connection) throw new Error("We have no slot there");
    const { answer } = await import("../patches/circuit-relay.ts");
    await answer(this.#options.internals, connection, circuit);
    trunk.listenTo(circuit);
  }

  lost(trunk: Trunk): void {
    const slot = this.#slots.get(trunk.host);
    if (slot?.trunk !== trunk) return;
    slot.trunk = slot.told = undefined;
    if (slot.state === "reserved") this.#enter(slot, "connecting");
  }

  /** What failed on the last network may work on this one. */
  moved(): void {
    for (const slot of this.#slots.values()) slot.failures = slot.dueAtMs = 0;
  }

  tick(): void {
    for (const slot of this.#slots.values()) {
      if (slot.state !== "reserved" && !slot.isAsking && slot.dueAtMs <= performance.now()) void this.#ask(slot);
    }
  }

  async #ask(slot: Slot): Promise<void> {
    const { internals, trunks, changed } = this.#options;
    slot.isAsking = true;
    slot.dueAtMs = performance.now() + Math.min(REDIAL_MS_FIRST * 2 ** slot.failures++, REDIAL_MS_MAX);
    let failure: Slot["state"] = "unreachable";
    try {
      const { trunk, address } = await trunks.to(slot.host, this.addressesOf(slot.host) ?? []);
      if (this.#slots.get(slot.host) !== slot) return;
      failure = "refused";
      Object.assign(slot, { trunk, reachedAt: address });
      trunk.widen();
      const { reserve } = await import("../patches/circuit-relay.ts");
      await reserve(internals, trunk.connection);
      if (slot.trunk !== trunk) return;
      slot.failures = 0;
      this.#enter(slot, "reserved");
      this.#tell(slot);
      changed();
    } catch {
      this.#enter(slot, failure);
    } finally {
      slot.isAsking = false;
    }
  }

  #tell(slot: Slot): void {
    const { state, trunk, passes } = slot;
    const told = passes.map(toHex).join();
    if (state !== "reserved" || told === (slot.told ?? "")) return;
    slot.told = told;
    trunk?.send({ type: "expect", passes });
  }

  #enter(slot: Slot, state: Slot["state"]): void {
    if (slot.state !== state) this.#options.log("info", "slot at a relay", { host: slot.host, state });
    slot.state = state;
  }
}
