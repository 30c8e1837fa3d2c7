/** All that the core knows of the world. The daemon and the simulator each supply their own. */

export type Cancel = () => void;

export interface Clock {
  /** Unix milliseconds. May be wrong and may jump, so it serves only shown times, expiry and key age. */
  wallMs(): number;
  /** Milliseconds from any start, never decreasing. */
  steadyMs(): number;
  /** Calls `task` once, never from inside this call. */
  after(delayMs: number, task: () => void): Cancel;
}

/** Returns fresh, unpredictable bytes. */
export type Random = (length: number) => Uint8Array;

export type SqlValue = number | string | Uint8Array | null;

export interface Statement {
  run(...parameters: SqlValue[]): { changes: number; lastInsertRowid: number | bigint };
  get(...parameters: SqlValue[]): unknown;
  all(...parameters: SqlValue[]): unknown[];
}

export interface Database {
  prepare(sql: string): Statement;
  exec(sql: string): void;
  /**
   * Runs `work` and makes its writes durable, or undoes them all and throws. Every write of the core is inside one,
   * and they never nest. A full disk throws an error whose `code` is `SQLITE_FULL`.
   */
  transaction<T>(work: () => T): T;
  /** Lets the transaction under way, which deletes, use the room that is held back so that a full disk can be freed. */
  useReserve?(): void;
  close(): void;
}

/** Holds the 32-byte root secret, apart from the database, whose local secrets are all encrypted under it. */
export interface RootStore {
  /** One secret, or the old and the new one if a change was cut short. */
  load(): Uint8Array[];
  /** Replaces them all, durably and at once, or throws and leaves them as they were. */
  save(secrets: Uint8Array[]): void;
}

/**
 * Holds the chunks of files, which are encrypted, as runs of bytes with names of lower-case letters, digits and `-`.
 * A failure throws a `SealsyncError`: `no_space` or `storage_failed`.
 */
export interface ChunkStore {
  names(): string[];
  /** Returns less if there is less, and nothing for a name that is not there. A gap reads as zeros. */
  read(name: string, offset: number, length: number): Uint8Array;
  write(name: string, offset: number, bytes: Uint8Array): void;
  /** Makes a name durable, with all that was written under it. */
  flush(name: string): void;
  rename(from: string, to: string): void;
  remove(name: string): void;
}

/** Names a daemon on the transport: its libp2p peer id. One daemon has the same one in all its networks. */
export type HostId = string;

/** The transport calls these from its own turn of the event loop, never from inside a call made to it. */
export interface TransportListener {
  /** There is now a connection to `host`, whoever dialled. Comes once, before its frames, until `disconnected`. */
  connected(host: HostId): void;
  /** The last connection to `host` has ended. */
  disconnected(host: HostId): void;
  /** Whole frames, in a batch of whatever had arrived. The core may keep the arrays. */
  received(host: HostId, frames: Uint8Array[]): void;
  /** A daemon was seen on the LAN. May come any number of times. */
  discovered(host: HostId, addresses: string[]): void;
  /** The user has named a daemon by its address, and it is connected now. */
  introduced(host: HostId, addresses: string[]): void;
  /** Our addresses have changed, a relay has come within reach, or the machine has woken from sleep. */
  moved(): void;
}

export interface DialTarget {
  addresses: string[];
  host?: HostId;
  /** For a link's relayed address, which names no host: what to show to the relay that answers there. */
  pass?(relay: HostId): Uint8Array;
}

export interface KnownRelay {
  host: HostId;
  addresses: string[];
  /** Whoever shows one of these to that relay may call us through it. */
  passes: Uint8Array[];
}

/** Connections by way of a third daemon. The core says who belongs together, and the transport does the rest. */
export interface Relaying {
  /** Whether this daemon relays for others. */
  readonly isOffered: boolean;
  /** The hosts of one network, which may call each other through this daemon. Replaces the last list. */
  serve(network: string, hosts: HostId[]): void;
  /** The relays of one network, at which to keep a slot. Replaces the last list. */
  use(network: string, relays: KnownRelay[]): void;
  /** Where that network's members and joiners may call this daemon through those relays. */
  addresses(network: string): string[];
  isRelayed(host: HostId): boolean;
  /** Tries now and then to replace a relayed connection by a direct one. The listener notices nothing of it. */
  seekDirect(target: { host: HostId; addresses: string[] }): void;
}

/** Carries frames between daemons. It may lose, repeat and reorder them, and is trusted with nothing. */
export interface Transport {
  readonly id: HostId;
  readonly relaying?: Relaying;
  /** Multiaddrs at which others may reach this daemon, the likeliest first, without a `/p2p` part. */
  addresses(): string[];
  listen(listener: TransportListener): void;
  /**
   * Connects to whichever daemon answers at one of `addresses`, which must be `host` if that is given. Calls `done`
   * once, later: with the daemon's id after `connected`, or with nothing. Addresses are untrusted and may be junk.
   * A connection that has fallen silent does not count. If a new one is made, it ends, with `disconnected`.
   */
  dial(target: DialTarget, done: (host: HostId | undefined) => void): void;
  /** Queues a frame. It is lost if there is no connection, or if the queue is at its limit. */
  send(host: HostId, frame: Uint8Array): void;
  /** Whether so much is queued for `host` that bulk data should wait. */
  isCongested(host: HostId): boolean;
  /** Ends every connection to `host`. `disconnected` follows. */
  hangUp(host: HostId): void;
}

/** Fields are ids, counts and reasons. Never a name, text, tag, link or key. */
export type Log = (level: "debug" | "info" | "warn" | "error", message: string, fields?: object) => void;
