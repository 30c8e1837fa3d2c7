import { createHash } from "node:crypto";
import { EventEmitter } from "node:events";
import { loadCrypto } from "../src/crypto/backend.ts";
import type { Crypto } from "../src/crypto/crypto.ts";
import type { Cancel } from "../src/ports.ts";
import { SIM_LOSS_REACHABLE_MAX, SIM_PATIENCE_MS, SIM_QUIET_MS } from "./limits.ts";
import { Device, type Surroundings } from "./world/device.ts";
import { Dice } from "./world/dice.ts";
import type { WorldEvents } from "./world/events.ts";
import { Lan, type LinkSettings, type Tap } from "./world/lan.ts";
import { remembering } from "./world/remembering.ts";
import { Scheduler } from "./world/scheduler.ts";

export interface WorldOptions {
  /** One seed gives one run, frame for frame. 1 by default. */
  seed?: number;
  /** The fastest back end that loads, by default. The run is the same on either. */
  crypto?: Crypto;
  links?: Partial<LinkSettings>;
}

/** Something that was waited for did not come. */
export class Timeout extends Error {
  override readonly name = "Timeout";
}

/** The frames that must all arrive for a channel to open: hello, offer, request and response. */
const HANDSHAKE_FRAMES = 4;

/**
 * Devices that run the production core, on a virtual clock and simulated links. Nothing happens between calls: time
 * passes only in `run`, `runUntil`, `settle` and `jump`.
 *
 * ```ts
 * const world = new World({ seed: 7 });
 * const [alice, bob] = [world.add("alice"), world.add("bob")];
 * const { id } = alice.core.create({ name: "team", user: "alice" });
 * bob.core.join({ link: alice.core.network(id).invites.create().link, user: "bob" });
 * world.runUntil(() => bob.core.network(id).status().state === "ready");
 * ```
 */
export class World {
  readonly seed: number;
  /** What is encrypted with this is not reported to `events`. */
  readonly crypto: Crypto;
  readonly events: WorldEvents = new EventEmitter();
  /** May be changed at any time. */
  readonly links: LinkSettings;
  readonly #scheduler = new Scheduler();
  readonly #lan: Lan;
  readonly #around: Surroundings;
  readonly #devices = new Map<string, Device>();
  readonly #trace = createHash("sha256");
  #busyUntil = 0;

  constructor({ seed = 1, crypto = loadCrypto(), links }: WorldOptions = {}) {
    this.seed = seed;
    this.crypto = remembering(crypto);
    this.#lan = new Lan(this.#scheduler, new Dice(seed, "links"), this.events);
    this.links = Object.assign(this.#lan.settings, links);
    this.#around = { seed, crypto: this.crypto, scheduler: this.#scheduler, lan: this.#lan, events: this.events };
    this.events.on("commit", () => this.#keepBusy(this.now));
    this.events.on("state", () => this.#keepBusy(this.now));
    this.events.on("frame", ({ from, to, sentAt, bytes }, arrivesAt = sentAt) => {
      this.#trace.update(`${sentAt} ${from} ${to} ${bytes.length} `).update(bytes);
      // On a slow link, a page of records can be under way for so long that the silence would pass for rest.
      if (arrivesAt - sentAt > this.#quietMs() / 2) this.#keepBusy(arrivesAt);
    });
  }

  /** Virtual milliseconds since the world began. */
  get now(): number {
    return this.#scheduler.now;
  }

  get devices(): Device[] {
    return [...this.#devices.values()];
  }

  /** Those of the devices that are mailboxes. */
  get mailboxes(): Device[] {
    return this.devices.filter(({ isMailbox }) => isMailbox);
  }

  /** Covers every frame sent so far: its time, sender, receiver and bytes. */
  get traceHash(): string {
    return this.#trace.copy().digest("hex");
  }

  /** Adds a device with an empty disk, and starts it. The name becomes part of its address. */
  add(name: string, settings: Device["settings"] = {}): Device {
    if (this.#devices.has(name)) throw new Error(`There is a device named ${name} already`);
    const device = new Device(name, this.#around);
    device.settings = settings;
    this.#devices.set(name, device);
    device.start();
    return device;
  }

  device(name: string): Device {
    const device = this.#devices.get(name);
    if (device === undefined) throw new Error(`There is no device named ${name}`);
    return device;
  }

  run(durationMs: number): void {
    const deadline = this.now + durationMs;
    while (this.#scheduler.step(deadline));
  }

  /** Runs until `condition` holds, which is asked after every task. Throws `Timeout` after `withinMs`. */
  runUntil(condition: () => boolean, withinMs = SIM_PATIENCE_MS): void {
    const deadline = this.now + withinMs;
    while (!condition()) {
      if (!this.#scheduler.step(deadline) && !condition()) {
        throw new Timeout(`Still not true after ${withinMs / 1000} s of virtual time: ${condition}`);
      }
    }
  }

  /**
   * Runs until no device has written anything for a minute, or for longer on bad links. Returns the time of the last
   * write, or of the call if there was none. Throws `Timeout` if the writing never ends.
   */
  settle(withinMs = SIM_PATIENCE_MS): number {
    const deadline = this.now + withinMs;
    const quietMs = this.#quietMs();
    this.#keepBusy(this.now);
    while (this.#scheduler.step(this.#busyUntil + quietMs)) {
      if (this.#busyUntil > deadline) throw new Timeout(`Still writing after ${withinMs / 1000} s of virtual time`);
    }
    return this.#busyUntil;
  }

  /** Moves every clock at once, as if all devices had slept. Overdue timers fire when the world next runs. */
  jump(durationMs: number): void {
    this.events.emit("jump", durationMs);
    this.#scheduler.skipTo(this.now + durationMs);
  }

  /** Two devices reach each other only if a list holds both. Lists may overlap. Replaces the partition before it. */
  partition(...sides: (Device | string)[][]): void {
    this.#lan.partition(sides.map((side) => side.map(nameOf)));
  }

  heal(): void {
    this.#lan.partition(undefined);
  }

  /** Whether both are running, with no partition between them. */
  isWired(a: Device, b: Device): boolean {
    return a.state === "running" && b.state === "running" && this.#lan.reaches(a.name, b.name);
  }

  /** Whether they are wired, by a link that is good enough to count on. */
  reaches(a: Device, b: Device): boolean {
    return this.isWired(a, b) && this.links.loss <= SIM_LOSS_REACHABLE_MAX;
  }

  /** Ends a device's connections, or only that to `other`. Frames under way are lost, and it may dial again. */
  breakConnections(device: Device | string, other?: Device | string): void {
    this.#lan.breakConnections(nameOf(device), other === undefined ? undefined : nameOf(other));
  }

  /** Watches, drops or alters frames until it is cancelled. */
  tap(tap: Tap): Cancel {
    return this.#lan.tap(tap);
  }

  isConnected(from: Device | string, to: Device | string): boolean {
    return this.#lan.isConnected(nameOf(from), nameOf(to));
  }

  /** Has `to` receive these bytes from `from` when the world next runs. The two must be connected. */
  inject(from: Device | string, to: Device | string, bytes: Uint8Array): void {
    this.#lan.inject(nameOf(from), nameOf(to), bytes);
  }

  /** Frees the databases, which otherwise wait for the garbage collector. */
  close(): void {
    for (const device of this.#devices.values()) device.disk.close();
  }

  #keepBusy(until: number): void {
    this.#busyUntil = Math.max(this.#busyUntil, until);
  }

  /** On slow or lossy links, an attempt takes longer and more attempts are needed before silence means anything. */
  #quietMs(): number {
    const { latencyMs, jitterMs, loss } = this.links;
    const handshakeChance = (1 - Math.min(loss, SIM_LOSS_REACHABLE_MAX)) ** HANDSHAKE_FRAMES;
    return Math.ceil((SIM_QUIET_MS + 2 * HANDSHAKE_FRAMES * (latencyMs + jitterMs)) / handshakeChance);
  }
}

const nameOf = (device: Device | string): string => (typeof device === "string" ? device : device.name);
