/** The open connections, by daemon. One can die without a word, so each is judged by when it was last heard. */
import type { Connection, Stream } from "@libp2p/interface";
import {
  CONNECTIONS_PER_HOST_MAX,
  HANDOVER_MS_MAX,
  HANDOVER_SILENCE_MS_MAX,
  QUIET_MS_MAX,
  SILENCE_MS_MAX,
} from "../limits.ts";
import type { HostId, Log, TransportListener } from "../ports.ts";
import { Pipe } from "./pipe.ts";

interface Entry {
  host: HostId;
  pipe: Pipe;
  /** The address that we dialled, if we did. */
  address?: string;
  heardAtMs: number;
}

export type ConnectionsOwner = Pick<TransportListener, "connected" | "disconnected" | "received">;

/** The other end's IP address or name, or its relay's. */
export const ipOf = ({ remoteAddr }: Connection): string => remoteAddr.getComponents()[0]?.value ?? "";

const isDirect = ({ pipe }: Entry) => pipe.connection.direct;
const silenceMs = ({ heardAtMs }: Entry) => performance.now() - heardAtMs;
const isLive = (entry: Entry) => silenceMs(entry) <= QUIET_MS_MAX;

export class Connections {
  /** Newest last. We read from all and send on the newest: if the other side has restarted, the older ones are dead. */
  readonly #byHost = new Map<HostId, Entry[]>();
  readonly #owner: ConnectionsOwner;
  readonly #log: Log;

  constructor(owner: ConnectionsOwner, log: Log) {
    this.#owner = owner;
    this.#log = log;
  }

  newest(host: HostId): Pipe | undefined {
    return this.#of(host).at(-1)?.pipe;
  }

  isLive(host: HostId): boolean {
    return this.#of(host).some(isLive);
  }

  live(host: HostId): Connection | undefined {
    return this.#of(host).findLast(isLive)?.pipe.connection;
  }

  isRelayed(host: HostId): boolean {
    return this.newest(host)?.connection.direct === false;
  }

  /** A direct one only, as a relay's address leads to many daemons. */
  liveAt(address: string): Connection | undefined {
    const isThere = (entry: Entry) => entry.address === address && isDirect(entry);
    return this.#all().filter(isLive).find(isThere)?.pipe.connection;
  }

  liveIps(): string[] {
    return this.#all()
      .filter(isLive)
      .filter(isDirect)
      .map(({ pipe }) => ipOf(pipe.connection));
  }

  /**
   * Where we dialled because all was silent, the old connections end first. The other side may have given them up and
   * forgotten its secrets, so the core must start afresh.
   */
  add(connection: Connection, stream: Stream, address?: string): void {
    const host = connection.remotePeer.toString();
    if (connection.direction === "outbound" && !this.isLive(host)) this.hangUp(host, "replaced");
    const older = this.#of(host);
    // Told before the pipe exists, and so before its first frames.
    if (older.length === 0) this.#owner.connected(host);
    const pipe = new Pipe(connection, stream, {
      received: (frames) => this.#owner.received(host, frames),
      ended: (cause) => this.#drop(entry, cause),
    });
    const entry: Entry = { host, pipe, address, heardAtMs: performance.now() };
    // Any bytes count: on a slow link a large frame takes longer than we would wait.
    stream.addEventListener("message", () => {
      entry.heardAtMs = performance.now();
    });
    this.#byHost.set(host, [...older, entry]);
    this.#log("debug", "connection opened", { host, direction: connection.direction, relayed: !connection.direct });
    if (connection.direct) this.#takeOver(entry, older);
    const [oldest] = older;
    if (oldest && older.length >= CONNECTIONS_PER_HOST_MAX) this.#drop(oldest, "superseded");
  }

  hangUp(host: HostId, cause: string): void {
    for (const entry of this.#of(host)) this.#drop(entry, cause);
  }

  hangUpWhere(isLost: (connection: Connection) => boolean, cause: string): void {
    for (const entry of this.#all()) if (isLost(entry.pipe.connection)) this.#drop(entry, cause);
  }

  /** Ends those on which neither side sends any more. */
  tidy(): void {
    const older = [...this.#byHost.values()].flatMap((entries) => entries.slice(0, -1));
    for (const entry of older) {
      if (entry.pipe.isRetired) this.#keepOrder(entry.host);
      if (silenceMs(entry) > (entry.pipe.isRetired ? HANDOVER_MS_MAX : SILENCE_MS_MAX)) this.#drop(entry, "superseded");
    }
  }

  /** The owner hears nothing of it. */
  async closeAll(): Promise<void> {
    const entries = this.#all();
    this.#byHost.clear();
    await Promise.all(entries.map(({ pipe }) => pipe.close()));
  }

  /** The side that dialled the direct connection leads, as it alone knows that both sides have it. */
  #takeOver({ host, pipe }: Entry, older: Entry[]): void {
    for (const relayed of older.filter((entry) => !isDirect(entry))) {
      relayed.heardAtMs = performance.now();
      relayed.pipe.retire(pipe.connection.direction === "outbound" ? "leading" : "following");
    }
    this.#keepOrder(host);
  }

  /** Frames that are overtaken by too many others would be dropped as replays, so the new ones wait for the old. */
  #keepOrder(host: HostId): void {
    const entries = this.#of(host);
    const isDraining = entries.some((entry) => entry.pipe.isRetired && silenceMs(entry) < HANDOVER_SILENCE_MS_MAX);
    for (const { pipe } of entries) pipe.hold(isDraining && !pipe.isRetired);
  }

  #of(host: HostId): Entry[] {
    return this.#byHost.get(host) ?? [];
  }

  #all(): Entry[] {
    return [...this.#byHost.values()].flat();
  }

  #drop(entry: Entry, cause: string): void {
    const { host, pipe } = entry;
    void pipe.close();
    this.#log("debug", "connection ended", { host, cause });
    const rest = this.#of(host).filter((other) => other !== entry);
    if (rest.length > 0) this.#byHost.set(host, rest);
    else if (this.#byHost.delete(host)) this.#owner.disconnected(host);
    this.#keepOrder(host);
    // Nothing more can be sent on a retired one.
    const newest = rest.at(-1);
    if (newest?.pipe.isRetired) this.#drop(newest, cause);
  }
}
