/** Finds other daemons on the LAN by mDNS, on every interface, and knows when that cannot work. */
import { createSocket } from "node:dgram";
import { networkInterfaces } from "node:os";
import multicastDns, { type MulticastDNS, type ResponsePacket } from "multicast-dns";
import { ANNOUNCE_GAP_MS, ANNOUNCE_INTERVAL_MS } from "../limits.ts";
import type { HostId } from "../ports.ts";
import { isOnLoopback } from "./addresses.ts";
import { announcementOf, asksForUs, QUESTION, readAnnouncement } from "./announcement.ts";

export type DiscoveryStatus = { state: "on" | "off" } | { state: "unavailable"; reason: string };

export interface DiscoveryOptions {
  id: HostId;
  addresses(): string[];
  found(host: HostId, addresses: string[]): void;
}

export class Discovery {
  readonly #options: DiscoveryOptions;
  readonly #socket = createSocket({ type: "udp4", reuseAddr: true });
  readonly #mdns: MulticastDNS;
  #timer: NodeJS.Timeout | undefined;
  #sending = Promise.resolve();
  #announcedAtMs = Number.NEGATIVE_INFINITY;
  /** Our own announcements come back to us, unless multicast is blocked. */
  #unechoed = 0;
  #socketError: string | undefined;
  #isStopped = false;

  constructor(options: DiscoveryOptions) {
    this.#options = options;
    this.#mdns = multicastDns({ socket: this.#socket });
    this.#mdns.on("error", (error: NodeJS.ErrnoException) => {
      this.#socketError = error.code ?? error.name;
    });
    this.#mdns.on("query", (packet) => {
      if (asksForUs(packet)) this.#announceAfter(ANNOUNCE_GAP_MS);
    });
    this.#mdns.on("response", (packet) => this.#heard(packet));
    this.#mdns.on("ready", () => this.refresh());
  }

  /** Asks who is there, and says that we are. For the start, and for whenever our addresses change. */
  refresh(): void {
    this.#multicast((sent) => this.#mdns.query(QUESTION, sent));
    this.#announceAfter(ANNOUNCE_GAP_MS);
  }

  status(): DiscoveryStatus {
    const reason = this.#obstacle();
    return reason ? { state: "unavailable", reason } : { state: "on" };
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    return new Promise((resolve) => this.#mdns.destroy(resolve));
  }

  #obstacle(): string | undefined {
    if (this.#socketError) return `UDP port 5353 cannot be opened (${this.#socketError}). Free it, then restart.`;
    if (interfaceIps().length === 0) return "No network interface has an IPv4 address. Connect to a network.";
    if (this.#lanAddresses().length === 0) return "The daemon listens on loopback only. Start it without --listen.";
    if (this.#unechoed > 1) return "Multicast is blocked. Allow UDP port 5353 in the firewall.";
    return undefined;
  }

  #lanAddresses(): string[] {
    return this.#options.addresses().filter((address) => !isOnLoopback(address));
  }

  /** Announces once `gapMs` have passed since the last time, and at the regular interval from then on. */
  #announceAfter(gapMs: number): void {
    if (this.#isStopped) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#announce(), Math.max(0, this.#announcedAtMs + gapMs - performance.now()));
  }

  #announce(): void {
    this.#announcedAtMs = performance.now();
    this.#announceAfter(ANNOUNCE_INTERVAL_MS);
    const addresses = this.#lanAddresses();
    if (addresses.length === 0) return;
    this.#unechoed += 1;
    this.#multicast((sent) => this.#mdns.respond(announcementOf(this.#options.id, addresses), sent));
  }

  /** Names each interface in turn. Left to itself, the system uses the default route alone, and a LAN may have none. */
  #multicast(send: (sent: () => void) => void): void {
    const sendOn = (ip: string) =>
      new Promise<void>((sent) => {
        this.#socket.setMulticastInterface(ip);
        send(sent);
      });
    for (const ip of interfaceIps()) {
      // A failure shows as a missing echo.
      this.#sending = this.#sending.then(() => sendOn(ip)).catch(() => {});
    }
  }

  #heard(packet: ResponsePacket): void {
    const announced = readAnnouncement(packet);
    if (!announced) return;
    if (announced.host === this.#options.id) this.#unechoed = 0;
    else this.#options.found(announced.host, announced.addresses);
  }
}

/** One IPv4 address of each interface but loopback. */
function interfaceIps(): string[] {
  return Object.values(networkInterfaces()).flatMap(
    (entries = []) => entries.find(({ family, internal }) => family === "IPv4" && !internal)?.address ?? [],
  );
}
