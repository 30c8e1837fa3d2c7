import { type Crypto, NONCE_BYTES } from "../crypto/crypto.ts";
import {
  DISCOVERED_HOSTS_MAX,
  RECORDS_PER_BATCH_MAX,
  SILENCE_MS_MAX,
  SUMMARY_INTERVAL_MS,
  UNHEARD_CONNECTIONS_MAX,
} from "../limits.ts";
import { append, setLatest } from "../lists.ts";
import type { DropReason, MessageEnvelope, TransitKey } from "../pipeline/envelopes.ts";
import { takeFrames } from "../pipeline/runner.ts";
import { transitWrap, type Wrapping } from "../pipeline/transit-wrap.ts";
import type { Clock, HostId, Random, Transport, TransportListener } from "../ports.ts";
import type { Frame } from "../wire/frame.ts";
import type { GroupId, Hint } from "../wire/ids.ts";
import type { Message } from "../wire/messages.ts";
import { type Door, doorKeys } from "./doors.ts";
import { Timers } from "./timers.ts";

/** A transit key that we listen under, with whoever acts on what it opens. */
export interface Line extends TransitKey {
  receive(batch: MessageEnvelope<Line>[]): void;
}

/** One network's interest in the transport. */
export interface Subscriber {
  atDoor?(host: HostId, door: Door, message: Message): void;
  disconnected?(host: HostId): void;
  discovered?(host: HostId): void;
  introduced?(host: HostId): void;
  moved?(): void;
  dropped(reason: DropReason): void;
  /** Runs `task`, giving it up if it fails. */
  attempt(task: () => void): void;
}

const FRAMES_PER_STEP = 16;

interface Connection {
  lines: Map<Hint, Line>;
  heardAt: number;
}

/** Shares one transport among a device's networks. A frame names no network: the key that opens it does. */
export class Switchboard implements TransportListener {
  readonly transport: Transport;
  /** Daemons seen on the LAN, the latest last. */
  readonly nearby = new Map<HostId, string[]>();
  /** Drops that cannot be put down to any network. */
  readonly drops: Partial<Record<DropReason, number>> = {};
  readonly #crypto: Crypto;
  readonly #random: Random;
  readonly #clock: Clock;
  readonly #timers: Timers;
  readonly #connections = new Map<HostId, Connection>();
  /** The connections on which no frame has opened yet, oldest first. */
  readonly #unheard = new Set<HostId>();
  readonly #networks = new Map<GroupId, { subscriber: Subscriber; doors: Door[] }>();

  constructor(ports: { crypto: Crypto; random: Random; clock: Clock }, transport: Transport) {
    this.transport = transport;
    this.#crypto = ports.crypto;
    this.#random = ports.random;
    this.#clock = ports.clock;
    this.#timers = new Timers(ports.clock);
    this.#timers.every(SUMMARY_INTERVAL_MS, () => this.#hangUpSilent());
    transport.listen(this);
  }

  stop(): void {
    this.#timers.stop();
    this.#networks.clear();
    this.#connections.clear();
  }

  subscribe(network: GroupId, subscriber: Subscriber): void {
    this.#networks.set(network, { subscriber, doors: [] });
  }

  unsubscribe(network: GroupId): void {
    this.#networks.delete(network);
    for (const { lines } of this.#connections.values()) {
      for (const [hint, line] of lines) if (line.network === network) lines.delete(hint);
    }
  }

  hosts(): HostId[] {
    return [...this.#connections.keys()];
  }

  isConnected(host: HostId): boolean {
    return this.#connections.has(host);
  }

  /** Listens at a door, on this and every later connection. */
  openDoor(door: Door): void {
    this.#networks.get(door.network)?.doors.push(door);
    for (const host of this.#connections.keys()) this.#listenAtDoor(host, door);
  }

  /** A line lasts until it is closed or its connection ends. A prekey's line also ends with its first use. */
  openLine(host: HostId, hint: Hint, line: Line): void {
    this.#connections.get(host)?.lines.set(hint, line);
  }

  closeLine(host: HostId, hint: Hint): void {
    this.#connections.get(host)?.lines.delete(hint);
  }

  hasLine(host: HostId, hint: Hint): boolean {
    return this.#connections.get(host)?.lines.has(hint) ?? false;
  }

  send(host: HostId, wrapping: Wrapping, message: Message): void {
    const frame = transitWrap(this.#crypto, wrapping, message);
    if (frame) this.transport.send(host, frame);
  }

  sendAtDoor(host: HostId, door: Door, message: Message): void {
    const keys = doorKeys(this.#crypto, door, this.transport.id, host);
    this.send(host, { kind: "door", network: door.network, nonce: this.#random(NONCE_BYTES), ...keys }, message);
  }

  connected(host: HostId): void {
    this.#connections.set(host, { lines: new Map(), heardAt: this.#clock.steadyMs() });
    for (const { doors } of this.#networks.values()) for (const door of doors) this.#listenAtDoor(host, door);
    // Strangers must not take up all the room for connections.
    const [oldest] = this.#unheard.add(host);
    if (oldest === undefined || this.#unheard.size <= UNHEARD_CONNECTIONS_MAX) return;
    this.#unheard.delete(oldest);
    this.transport.hangUp(oldest);
  }

  disconnected(host: HostId): void {
    this.#unheard.delete(host);
    this.#connections.delete(host);
    for (const { subscriber } of this.#networks.values()) subscriber.disconnected?.(host);
  }

  discovered(host: HostId, addresses: string[]): void {
    if (host === this.transport.id) return;
    setLatest(this.nearby, host, addresses, DISCOVERED_HOSTS_MAX);
    for (const { subscriber } of this.#networks.values()) subscriber.discovered?.(host);
  }

  introduced(host: HostId, addresses: string[]): void {
    this.discovered(host, addresses);
    for (const { subscriber } of this.#networks.values()) subscriber.introduced?.(host);
  }

  moved(): void {
    for (const { subscriber } of this.#networks.values()) subscriber.moved?.();
  }

  received(host: HostId, frames: Uint8Array[]): void {
    const connection = this.#connections.get(host);
    if (!connection) return;
    const messages = this.#open(connection, frames);
    const batches = new Map<Line, MessageEnvelope<Line>[]>();
    for (const envelope of messages) append(batches, envelope.transitKey, envelope);
    for (const [line, batch] of batches)
      this.#networks.get(line.network)?.subscriber.attempt(() => line.receive(batch));
    if (messages.length === 0) return;
    connection.heardAt = this.#clock.steadyMs();
    this.#unheard.delete(host);
  }

  /** Stops once the messages hold more records than honest frames could: an empty one costs a byte to send. */
  #open(connection: Connection, frames: Uint8Array[]): MessageEnvelope<Line>[] {
    const messages: MessageEnvelope<Line>[] = [];
    let [start, records] = [0, 0];
    for (; start < frames.length && records <= RECORDS_PER_BATCH_MAX; start += FRAMES_PER_STEP) {
      const opened = takeFrames(
        this.#crypto,
        (frame) => lookUp(connection, frame),
        ({ dropped, envelope }) => this.#countDrop(dropped, envelope?.transitKey.network),
        frames.slice(start, start + FRAMES_PER_STEP),
      );
      for (const { message } of opened) records += "records" in message ? message.records.length : 0;
      messages.push(...opened);
    }
    for (; start < frames.length; start++) this.#countDrop("rate_limited", undefined);
    return messages;
  }

  #listenAtDoor(host: HostId, door: Door): void {
    const { hint, key } = doorKeys(this.#crypto, door, host, this.transport.id);
    const receive = (batch: MessageEnvelope<Line>[]) => {
      for (const { message } of batch) this.#networks.get(door.network)?.subscriber.atDoor?.(host, door, message);
    };
    this.openLine(host, hint, { kind: "door", network: door.network, key, receive });
  }

  #countDrop(reason: DropReason, network: GroupId | undefined): void {
    if (network) this.#networks.get(network)?.subscriber.dropped(reason);
    else this.drops[reason] = (this.drops[reason] ?? 0) + 1;
  }

  /** Ends a stranger's connection, and one that died without being closed and would block a new one. */
  #hangUpSilent(): void {
    const now = this.#clock.steadyMs();
    for (const [host, { heardAt }] of this.#connections)
      if (now - heardAt > SILENCE_MS_MAX) this.transport.hangUp(host);
  }
}

/** A prekey opens one frame. So a replayed request finds nothing, and each hello buys one public-key operation. */
function lookUp({ lines }: Connection, { mode, hint }: Frame): Line | undefined {
  const line = lines.get(hint);
  if (!line || (line.kind === "prekey") !== (mode === "sealed")) return undefined;
  if (line.kind === "prekey") lines.delete(hint);
  return line;
}
