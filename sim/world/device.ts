import type { Crypto } from "../../src/crypto/crypto.ts";
import { required, SealsyncError } from "../../src/errors.ts";
import { rootsInMemory } from "../../src/events/vault.ts";
import { chunksInMemory } from "../../src/files/in-memory.ts";
import type { Core, CoreOptions } from "../../src/peer/api.ts";
import { type RestoredNetwork, restore, survey } from "../../src/peer/backup/restore.ts";
import type { Section } from "../../src/peer/backup/sections.ts";
import { createCore } from "../../src/peer/core.ts";
import type { Cancel, ChunkStore, Clock, Database, HostId, RootStore } from "../../src/ports.ts";
import { openDatabase } from "../../src/store/sqlite.ts";
import { DeviceClock } from "./clock.ts";
import { Crash, type CrashPlan } from "./crash.ts";
import { seededRandom } from "./dice.ts";
import { Disk } from "./disk.ts";
import type { DeviceState, WorldEvents } from "./events.ts";
import { addressOf, type Host, hostIdOf } from "./host.ts";
import type { Lan } from "./lan.ts";
import { type LiveKey, TransitMemory } from "./memory.ts";
import type { Scheduler } from "./scheduler.ts";

export interface Surroundings {
  seed: number;
  crypto: Crypto;
  scheduler: Scheduler;
  lan: Lan;
  events: WorldEvents;
}

/** From one start to the next stop or crash. */
interface Process {
  isAlive: boolean;
  core?: Core;
  host?: Host;
  memory?: TransitMemory;
}

/** What lay beside each copy of a database. It goes with the copy, also to a device in another world. */
const besideCopies = new WeakMap<Uint8Array, { roots: Uint8Array[]; chunks: ChunkStore }>();

function copyOf(chunks: ChunkStore): ChunkStore {
  const copy = chunksInMemory();
  for (const name of chunks.names()) copy.write(name, 0, chunks.read(name, 0, Number.POSITIVE_INFINITY));
  return copy;
}

/** A machine that runs the production core. Its disk and clocks last; its processes come and go. */
export class Device {
  readonly name: string;
  readonly address: string;
  readonly roots: RootStore;
  /** Given to the core at each start. */
  settings: Pick<CoreOptions, "purgeGraceMs" | "quotaBytes" | "isMailbox" | "chunks"> = {};
  readonly clock: DeviceClock;
  /** The real back end, with each encryption reported to the world's events. */
  readonly crypto: Crypto;
  readonly disk = new Disk();
  /** Transactions that wrote something and saves of the root secret, and crashes, in the device's whole life. */
  readonly counts = { commits: 0, crashes: 0, starts: 0 };
  /** The id of its transport, once it has started. */
  host: HostId = "";
  readonly #around: Surroundings;
  #chunks = chunksInMemory();
  #state: DeviceState = "stopped";
  #process: Process = { isAlive: false };
  #doom: { plan: CrashPlan; atCommit: number } | undefined;
  #cancelRestart: Cancel | undefined;

  constructor(name: string, around: Surroundings) {
    this.name = name;
    this.address = addressOf(name);
    this.roots = rootsInMemory(seededRandom(around.seed, "root secret", name)(32));
    this.clock = new DeviceClock(around.scheduler);
    this.crypto = {
      ...around.crypto,
      encrypt: (key, nonce, plaintext, associated) => {
        const ciphertext = around.crypto.encrypt(key, nonce, plaintext, associated);
        around.events.emit("encrypt", name, key, nonce, plaintext, associated, ciphertext);
        return ciphertext;
      },
    };
    this.#around = around;
  }

  get rootSecret(): Uint8Array {
    return required(this.roots.load().at(-1), "a root secret");
  }

  /** Where its files are kept. */
  get chunks(): ChunkStore {
    return this.settings.chunks ?? this.#chunks;
  }

  get isMailbox(): boolean {
    return this.settings.isMailbox ?? false;
  }

  get state(): DeviceState {
    return this.#state;
  }

  /** A process writes its first secret before its core exists. */
  get hasCore(): boolean {
    return this.#state === "running" && this.#process.core !== undefined;
  }

  /** The running core. Each start makes a new one, so do not keep it, or what it returned, across a restart. */
  get core(): Core {
    const { core, isAlive } = this.#process;
    if (core === undefined || !isAlive) throw new Error(`${this.name} is ${this.#state}. Start it first.`);
    return core;
  }

  /** The database, free of faults, whether or not the device runs. Each start opens it anew. */
  get database(): Database {
    return this.disk.database;
  }

  /** Starts the core, or wakes the device. Does nothing if it is running. */
  start(): void {
    this.#cancelRestart?.();
    this.wake();
    if (this.#process.isAlive) return;
    const process: Process = { isAlive: true };
    this.#process = process;
    this.#become("running");
    try {
      this.#boot(process);
    } catch (error) {
      if (error instanceof Crash) return;
      this.#end("stopped");
      throw error;
    }
  }

  stop(): void {
    this.#cancelRestart?.();
    if (this.#process.isAlive) this.#enter(this.#process, () => this.core.stop());
    this.#end("stopped");
  }

  restart(): void {
    this.stop();
    this.start();
  }

  /** Ends the process with no warning: now, or as planned. */
  crash(plan?: CrashPlan): void {
    if (plan) this.#doom = { plan, atCommit: this.counts.commits + plan.afterTransactions };
    else this.#end("crashed");
  }

  /** Calls off a crash that was planned. */
  spare(): void {
    this.#doom = undefined;
  }

  /** Its timers and steady clock stand still, and its connections break. */
  sleep(): void {
    if (this.#state !== "running") return;
    this.clock.sleep();
    this.#around.lan.breakConnections(this.name);
    this.#become("asleep");
  }

  wake(): void {
    if (this.#state !== "asleep") return;
    this.clock.wake();
    this.#become("running");
  }

  /** A copy of its data folder. */
  snapshot(): Uint8Array {
    const copy = this.disk.copy();
    besideCopies.set(copy, { roots: this.roots.load(), chunks: copyOf(this.#chunks) });
    return copy;
  }

  /** Puts a copy of its data folder back, and restarts. */
  restore(snapshot: Uint8Array): void {
    this.stop();
    this.disk.replace(snapshot);
    const beside = besideCopies.get(snapshot);
    if (beside) {
      this.roots.save(beside.roots);
      this.#chunks = copyOf(beside.chunks);
    }
    this.#around.events.emit("restore", this.name);
    this.start();
  }

  /** Replaces its data folder with one that is restored from a backup, and restarts. */
  restoreBackup(sections: Section[]): RestoredNetwork[] {
    const { clock, crypto } = this;
    const random = seededRandom(this.#around.seed, "restore", this.name, this.counts.starts);
    const [database, roots, chunks] = [openDatabase(":memory:"), rootsInMemory(random(32)), chunksInMemory()];
    try {
      const ports = { clock, crypto, random, database, roots, chunks, log: () => {} };
      const networks = restore(ports, survey(sections), sections);
      const folder = database.serialize();
      besideCopies.set(folder, { roots: roots.load(), chunks });
      this.restore(folder);
      return networks;
    } finally {
      database.close();
    }
  }

  /** The transit secrets and transit prekeys that are in its memory. */
  transitKeys(): LiveKey[] {
    return (this.#process.isAlive && this.#process.memory?.keys()) || [];
  }

  #boot(process: Process): void {
    const { seed, lan, events } = this.#around;
    const { crypto } = this;
    const clock: Clock = {
      wallMs: () => this.clock.wallMs(),
      steadyMs: () => this.clock.steadyMs(),
      after: (delayMs, task) => this.clock.after(delayMs, () => this.#enter(process, task)),
    };
    const database = this.disk.open({
      using: () => {
        if (!process.isAlive) throw new Crash(`This process of ${this.name} has ended`);
      },
      committed: () => this.#committed(),
    });
    // The count of starts is not in the folder, so a restored device draws fresh bytes, as a real one does.
    const random = seededRandom(seed, "core", this.name, this.counts.starts++);
    const log = (level: string, message: string, fields?: object) =>
      void events.emit("log", this.name, level, message, fields);
    process.core = createCore({
      clock,
      random,
      crypto,
      database,
      roots: { load: () => this.roots.load(), save: (secrets) => this.#saveRoots(secrets) },
      ...this.settings,
      chunks: this.chunks,
      log,
    });
    this.host = hostIdOf(process.core.hostSeed);
    process.host = {
      name: this.name,
      id: this.host,
      connections: new Map(),
      listener: undefined,
      isAwake: () => process.isAlive && !this.clock.isAsleep,
      enter: (task) => (this.clock.isAsleep ? void clock.after(0, task) : this.#enter(process, task)),
    };
    process.memory = new TransitMemory();
    process.core.start(process.memory.watch(lan.attach(process.host)));
  }

  /** It is a write like any other: a full disk refuses it, and a crash may follow it. */
  #saveRoots(secrets: Uint8Array[]): void {
    if (this.disk.isFull) throw new SealsyncError("no_space", "The disk is full, so the root secret was not saved.");
    this.roots.save(secrets);
    this.#committed();
  }

  #enter(process: Process, task: () => void): void {
    if (!process.isAlive) return;
    try {
      task();
    } catch (error) {
      if (!(error instanceof Crash)) throw new Error(`The core of ${this.name} threw: ${error}`, { cause: error });
    }
  }

  #committed(): void {
    this.counts.commits++;
    this.#around.events.emit("commit", this.name);
    if (this.#doom?.atCommit !== this.counts.commits) return;
    const { plan } = this.#doom;
    const { restartMs, times = 1 } = plan;
    this.spare();
    this.#end("crashed");
    if (times > 1) this.crash({ ...plan, times: times - 1 });
    if (restartMs !== undefined) this.#cancelRestart = this.#around.scheduler.after(restartMs, () => this.start());
    throw new Crash(`${this.name} crashed`);
  }

  #end(state: "stopped" | "crashed"): void {
    if (!this.#process.isAlive) return;
    this.#process.isAlive = false;
    if (this.#process.host) this.#around.lan.detach(this.#process.host);
    if (state === "crashed") this.counts.crashes++;
    this.clock.wake();
    this.#become(state);
  }

  #become(state: DeviceState): void {
    this.#state = state;
    this.#around.events.emit("state", this.name, state);
  }
}
