/** The open connections, by daemon. One can die without a word, so each is judged by when it was last heard. */
import type { Connection, Stream } from "@libp2p/interface";
import { CONNECTIONS_PER_HOST_MAX, QUIET_MS_MAX, SILENCE_MS_MAX } from "../limits.ts";
import type { HostId, Log, TransportListener } from "../ports.ts";
import { Pipe } from "./pipe.ts";

interface Entry {
  host: HostId;
  pipe: Pipe;
  /** The other end's. */
  ip: string;
  heardAtMs: number;
}

export type ConnectionsOwner = Pick<TransportListener, "connected" | "disconnected" | "received">;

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

  liveAt(address: string): Connection | undefined {
    const isThere = ({ host, pipe }: Entry) => pipe.connection.remoteAddr.toString() === `${address}/p2p/${host}`;
    return this.#all().filter(isLive).find(isThere)?.pipe.connection;
  }

  liveIps(): string[] {
    return this.#all()
      .filter(isLive)
      .map(({ ip }) => ip);
  }

  /**
   * Where we dialled because all was silent, the old connections end first. The other side may have given them up and
   * forgotten its secrets, so the core must start afresh.
   */
  add(connection: Connection, stream: Stream): void {
    const host = connection.remotePeer.toString();
    if (connection.direction === "outbound" && !this.isLive(host)) this.hangUp(host, "replaced");
    const older = this.#of(host);
    // Told before the pipe exists, and so before its first frames.
    if (older.length === 0) this.#owner.connected(host);
    const pipe = new Pipe(connection, stream, {
      received: (frames) => this.#owner.received(host, frames),
      ended: (cause) => this.#drop(entry, cause),
    });
    const ip = connection.remoteAddr.getComponents()[0]?.value ?? "";
    const entry: Entry = { host, pipe, ip, heardAtMs: performance.now() };
    // Any bytes count: on a slow link a large frame takes longer than we would wait.
    stream.addEventListener("message", () => {
      entry.heardAtMs = performance.now();
    });
    this.#byHost.set(host, [...older, entry]);
    this.#log("debug", "connection opened", { host, direction: connection.direction });
    const [oldest] = older;
    if (oldest && older.length >= CONNECTIONS_PER_HOST_MAX) this.#drop(oldest, "superseded");
  }

  hangUp(host: HostId, cause: string): void {
    for (const entry of this.#of(host)) this.#drop(entry, cause);
  }

  hangUpWhere(isLost: (ip: string) => boolean, cause: string): void {
    for (const entry of this.#all()) if (isLost(entry.ip)) this.#drop(entry, cause);
  }

  /** Ends those on which neither side sends any more. */
  tidy(): void {
    const older = [...this.#byHost.values()].flatMap((entries) => entries.slice(0, -1));
    for (const entry of older) if (silenceMs(entry) > SILENCE_MS_MAX) this.#drop(entry, "superseded");
  }

  /** The owner hears nothing of it. */
  async closeAll(): Promise<void> {
    const entries = this.#all();
    this.#byHost.clear();
    await Promise.all(entries.map(({ pipe }) => pipe.close()));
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
  }
}
