import { createHash } from "node:crypto";
import { base58 } from "@scure/base";
import { concat, toHex, utf8 } from "../../src/crypto/bytes.ts";
import type { HostId, TransportListener } from "../../src/ports.ts";
import { Wire } from "./wire.ts";

/** How libp2p begins the peer id of an Ed25519 key. With it, ids and links are as long as real ones. */
const PEER_ID_PREFIX = Uint8Array.of(0x00, 0x24, 0x08, 0x01, 0x12, 0x20);

export const hostIdOf = (hostSeed: Uint8Array): HostId =>
  base58.encode(concat(PEER_ID_PREFIX, createHash("sha256").update(hostSeed).digest()));

/** A name that DNS would not take is written in hexadecimal. */
export function addressOf(name: string): string {
  const label = /^[a-z][a-z0-9-]*$/.test(name) ? name : `0x${toHex(utf8(name))}`;
  return `/dns4/${label}.sim/tcp/1`;
}

/** One process on the simulated LAN. A device that restarts comes back as a new host with the same id. */
export interface Host {
  readonly name: string;
  readonly id: HostId;
  /** The connections that this process believes it has. The far end may have closed them already. */
  readonly connections: Map<HostId, End>;
  listener: TransportListener | undefined;
  isAwake(): boolean;
  /** Runs `task` inside the process now, or when it wakes, or never if it has ended. */
  enter(task: () => void): void;
}

/** One side of a connection. */
export class End {
  readonly host: Host;
  readonly far: End;
  readonly outgoing = new Wire();
  /** Frames on their way here by time of arrival, so that those of one instant come as one batch. */
  readonly arriving = new Map<number, Uint8Array[]>();
  isOpen = true;
  isCut = false;

  constructor(host: Host, far: Host | End) {
    this.host = host;
    this.far = far instanceof End ? far : new End(far, this);
  }

  /** Tells the process of this connection, and first of the end of an older one that it had not yet heard about. */
  announce(): void {
    const { connections, listener } = this.host;
    const farId = this.far.host.id;
    connections.get(farId)?.retire();
    connections.set(farId, this);
    this.host.enter(() => listener?.connected(farId));
  }

  /** Tells the process that this connection has ended, unless it knows. */
  retire(): void {
    if (!this.#isCurrent()) return;
    this.host.connections.delete(this.far.host.id);
    this.host.enter(() => this.host.listener?.disconnected(this.far.host.id));
  }

  deliver(frames: Uint8Array[]): void {
    if (this.#isCurrent()) this.host.enter(() => this.host.listener?.received(this.far.host.id, frames));
  }

  #isCurrent(): boolean {
    return this.host.connections.get(this.far.host.id) === this;
  }
}
