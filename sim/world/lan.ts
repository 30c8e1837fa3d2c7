import type { Cancel, HostId, Transport } from "../../src/ports.ts";
import { SIM_CONGESTED_BYTES, SIM_DISCOVERY_INTERVAL_MS, SIM_SILENCE_TIMEOUT_MS } from "../limits.ts";
import type { Dice } from "./dice.ts";
import type { Frame, WorldEvents } from "./events.ts";
import { addressOf, End, type Host } from "./host.ts";
import type { Scheduler } from "./scheduler.ts";
import { GOOD_LINKS, type LinkQuality } from "./wire.ts";

/** Sees each frame before the link does. It may return other bytes to send in its place, or `"drop"`. */
// biome-ignore lint/suspicious/noConfusingVoidType: a tap that only watches need not return anything
export type Tap = (frame: Frame) => Uint8Array | "drop" | undefined | void;

export interface LinkSettings extends LinkQuality {
  /** Whether devices find those that they can reach without being given an address. */
  discovery: boolean;
}

/** The links between devices: who reaches whom, connections, discovery, and what befalls each frame. */
export class Lan {
  readonly settings: LinkSettings = { ...GOOD_LINKS, discovery: true };
  readonly #scheduler: Scheduler;
  readonly #dice: Dice;
  readonly #events: WorldEvents;
  readonly #hosts = new Map<string, Host>();
  readonly #taps = new Set<Tap>();
  #sides: Set<string>[] | undefined;

  constructor(scheduler: Scheduler, dice: Dice, events: WorldEvents) {
    this.#scheduler = scheduler;
    this.#dice = dice;
    this.#events = events;
  }

  /** Puts a process on the LAN, and returns its view of it. */
  attach(host: Host): Transport {
    this.#hosts.set(addressOf(host.name), host);
    const ifAttached = (task: () => void) => {
      if (this.#isAttached(host)) task();
    };
    return {
      id: host.id,
      addresses: () => [addressOf(host.name)],
      listen: (listener) => {
        host.listener = listener;
        this.#keepAnnouncing(host, this.settings.latencyMs);
      },
      dial: (target, done) => ifAttached(() => this.#dial(host, target, done)),
      send: (to, bytes) => ifAttached(() => this.#send(host.connections.get(to), bytes)),
      isCongested: (to) => {
        const queued = host.connections.get(to)?.outgoing.queuedBytes(this.#scheduler.now, this.settings);
        return (queued ?? 0) > SIM_CONGESTED_BYTES;
      },
      hangUp: (to) => this.#close(host.connections.get(to)),
    };
  }

  /** Takes a process off the LAN. What it has sent still arrives, because its kernel outlives it. */
  detach(host: Host): void {
    this.#hosts.delete(addressOf(host.name));
    for (const end of host.connections.values()) this.#close(end);
  }

  tap(tap: Tap): Cancel {
    this.#taps.add(tap);
    return () => this.#taps.delete(tap);
  }

  /** Delivers bytes as if `from` had sent them, past taps and faults. The two must be connected. */
  inject(from: string, to: string, bytes: Uint8Array): void {
    const end = this.#receivingEnd(from, to);
    if (end === undefined) throw new Error(`${from} has no connection to ${to}`);
    this.#arrive(end, bytes, this.#scheduler.now);
  }

  isConnected(from: string, to: string): boolean {
    return this.#receivingEnd(from, to) !== undefined;
  }

  reaches(a: string, b: string): boolean {
    return this.#sides?.some((side) => side.has(a) && side.has(b)) ?? true;
  }

  /**
   * A cut is silent, as a pulled cable is. A connection across it carries nothing more, and its ends find that out when
   * they time out, or when the cut heals.
   */
  partition(sides: string[][] | undefined): void {
    this.#sides = sides?.map((side) => new Set(side));
    this.#events.emit("partition", sides);
    for (const end of [...this.#hosts.values()].flatMap(({ connections }) => [...connections.values()])) {
      if (!this.reaches(end.host.name, end.far.host.name)) {
        end.isCut = true;
        this.#scheduler.after(SIM_SILENCE_TIMEOUT_MS, () => this.#break(end));
      } else if (end.isCut) this.#break(end);
    }
  }

  /** Ends the connections of a device, or only that to `other`. Frames under way are lost. */
  breakConnections(name: string, other?: string): void {
    for (const end of this.#endsOf(name)) {
      if (other === undefined || end.far.host.name === other) this.#break(end);
    }
  }

  #endsOf(name: string): End[] {
    return [...(this.#hosts.get(addressOf(name))?.connections.values() ?? [])];
  }

  #receivingEnd(from: string, to: string): End | undefined {
    return this.#endsOf(to).find(({ far }) => far.host.name === from);
  }

  #isAttached(host: Host): boolean {
    return this.#hosts.get(addressOf(host.name)) === host;
  }

  #canTalk(a: Host, b: Host): boolean {
    return a !== b && a.isAwake() && b.isAwake() && this.reaches(a.name, b.name);
  }

  #keepAnnouncing(host: Host, delayMs: number, isNew = true): void {
    this.#scheduler.after(delayMs, () => {
      if (!this.#isAttached(host)) return;
      this.#keepAnnouncing(host, SIM_DISCOVERY_INTERVAL_MS, false);
      if (!this.settings.discovery) return;
      for (const other of this.#hosts.values()) {
        if (!this.#canTalk(host, other)) continue;
        other.enter(() => other.listener?.discovered(host.id, [addressOf(host.name)]));
        // A daemon that has just started asks who is there, and does not wait for the others' next turn.
        if (isNew) host.enter(() => host.listener?.discovered(other.id, [addressOf(other.name)]));
      }
    });
  }

  #dial(host: Host, target: Parameters<Transport["dial"]>[0], done: (host: HostId | undefined) => void): void {
    const { latencyMs, jitterMs } = this.settings;
    this.#scheduler.after(1 + 2 * latencyMs + this.#dice.between(0, jitterMs), () => {
      if (!this.#isAttached(host)) return;
      const listening = target.addresses
        .flatMap((address) => this.#hosts.get(address) ?? [])
        .filter((other) => other !== host && (target.host === undefined || other.id === target.host));
      const other = listening.find((candidate) => this.#canTalk(host, candidate));
      if (other === undefined) {
        // A closed port refuses at once. A device that is cut off or asleep says nothing.
        const waitMs = listening.length > 0 ? SIM_SILENCE_TIMEOUT_MS : 0;
        this.#scheduler.after(waitMs, () => host.enter(() => done(undefined)));
        return;
      }
      if (!host.connections.get(other.id)?.isOpen) {
        const end = new End(host, other);
        end.announce();
        end.far.announce();
        // Either process may have crashed on hearing of the connection, before the other end was there to close.
        if (!this.#isAttached(host) || !this.#isAttached(other)) this.#break(end);
      }
      host.enter(() => done(other.id));
    });
  }

  #send(end: End | undefined, bytes: Uint8Array): void {
    if (end === undefined) return;
    const frame: Frame = { from: end.host.name, to: end.far.host.name, bytes, sentAt: this.#scheduler.now };
    const tapped = this.#throughTaps(frame);
    const isCarried = tapped !== undefined && end.isOpen && !end.isCut;
    const arrivals = isCarried ? end.outgoing.carry(tapped.length, frame.sentAt, this.settings, this.#dice) : [];
    this.#events.emit("frame", frame, arrivals[0]);
    for (const time of arrivals) this.#arrive(end.far, tapped ?? bytes, time);
  }

  #throughTaps(frame: Frame): Uint8Array | undefined {
    let { bytes } = frame;
    for (const tap of this.#taps) {
      const verdict = tap({ ...frame, bytes: Uint8Array.from(bytes) });
      if (verdict === "drop") return undefined;
      if (verdict instanceof Uint8Array) bytes = verdict;
    }
    return bytes;
  }

  #arrive(end: End, bytes: Uint8Array, time: number): void {
    // The receiver may keep or overwrite what it is given, so it must not share memory with the sender.
    const copy = new Uint8Array(bytes);
    const waiting = end.arriving.get(time);
    if (waiting) return void waiting.push(copy);
    const batch = [copy];
    end.arriving.set(time, batch);
    this.#scheduler.after(time - this.#scheduler.now, () => {
      end.arriving.delete(time);
      if (!end.isCut) end.deliver(batch);
    });
  }

  /** Closes in good order: the far end hears of it after the frames that were sent before. */
  #close(end: End | undefined): void {
    if (!end?.isOpen) return;
    end.isOpen = end.far.isOpen = false;
    this.#scheduler.after(0, () => end.retire());
    const noticeMs = Math.max(this.settings.latencyMs, end.outgoing.lastArrivalAt - this.#scheduler.now);
    this.#scheduler.after(noticeMs, () => end.far.retire());
  }

  #break(end: End): void {
    end.isOpen = end.far.isOpen = false;
    this.#scheduler.after(0, () => {
      end.retire();
      end.far.retire();
    });
  }
}
