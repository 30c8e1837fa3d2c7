/** Finds other daemons on the LAN by mDNS, on every interface, and knows when that cannot work. */
import type { ResponsePacket } from "multicast-dns";
import {
  ANNOUNCE_GAP_MS,
  ANNOUNCE_INTERVAL_MS,
  DISCOVERED_HOSTS_MAX,
  EAGER_ANNOUNCEMENTS,
  NEARBY_MS_MAX,
  UNANSWERED_QUESTIONS_MAX,
} from "../limits.ts";
import { setLatest } from "../lists.ts";
import type { HostId } from "../ports.ts";
import { isLoopback, isOnLoopback, isVirtual, parseAddress } from "./addresses.ts";
import { announcementOf, asksForUs, QUESTION, readAnnouncement } from "./announcement.ts";
import { type Attachment, isOnLink } from "./interfaces.ts";
import { MDNS_PORT, Multicast, type Outlet } from "./multicast.ts";

export type DiscoveryStatus =
  | { state: "off" }
  | { state: "unavailable"; reason: string }
  | {
      state: "on";
      /** Daemons on other machines that have announced themselves lately. */
      nearby: number;
      /** An address of each of them that takes no connection from us. */
      unreachable: string[];
    };

export interface DiscoveryOptions {
  id: HostId;
  addresses(): string[];
  found(host: HostId, addresses: string[]): void;
}

interface Sighting {
  address: string;
  heardAtMs: number;
  dialFailedAtMs?: number;
}

const isRecent = (atMs: number) => performance.now() - atMs <= NEARBY_MS_MAX;

export class Discovery {
  readonly #options: DiscoveryOptions;
  /** Daemons on other machines, the latest last. */
  readonly #sightings = new Map<HostId, Sighting>();
  #attached: Attachment[];
  #multicast: Multicast;
  #timer: NodeJS.Timeout | undefined;
  #announcedAtMs = Number.NEGATIVE_INFINITY;
  #eagerLeft = 0;
  #wasAsked = false;
  /** Our own announcements come back to us, unless this machine blocks them. */
  #unechoed = 0;
  /** Questions to which a daemon that is known to be on the LAN has not replied. */
  #unanswered = 0;

  constructor(options: DiscoveryOptions, attached: Attachment[]) {
    this.#options = options;
    this.#attached = attached;
    this.#multicast = this.#open();
  }

  /** Starts over, as what we saw of the last network says nothing of this one. */
  moved(attached: Attachment[]): void {
    void this.stop();
    this.#sightings.clear();
    this.#unechoed = this.#unanswered = 0;
    this.#attached = attached;
    this.#multicast = this.#open();
  }

  /**
   * A network that drops multicast gives no sign of it. But if we are connected to a daemon on our own subnet, its
   * announcements should reach us. To be called every second or so, with the addresses that we are connected to.
   */
  probe(connectedIps: string[]): void {
    if (this.#unanswered > UNANSWERED_QUESTIONS_MAX || this.#nearby().length > 0) return;
    const physical = this.#attached.filter(({ name }) => !isVirtual(name));
    const hasCompany = connectedIps.some((ip) => !this.#isOurs(ip) && isOnLink(ip, physical));
    this.#unanswered = hasCompany ? this.#unanswered + 1 : 0;
    if (hasCompany) this.#ask();
  }

  noteDial(host: HostId, isReached: boolean): void {
    const sighting = this.#sightings.get(host);
    if (!sighting) return;
    // The first of a run of failures is kept while it is recent, so that an announcement can come after it.
    const { dialFailedAtMs: earlier = Number.NEGATIVE_INFINITY } = sighting;
    sighting.dialFailedAtMs = isReached ? undefined : isRecent(earlier) ? earlier : performance.now();
  }

  status(): DiscoveryStatus {
    const reason = this.#obstacle();
    if (reason) return { state: "unavailable", reason };
    const nearby = this.#nearby();
    // One that is heard after a dial has failed has not merely stopped.
    const unreachable = nearby.filter(({ heardAtMs, dialFailedAtMs: at }) => at && isRecent(at) && heardAtMs > at);
    return { state: "on", nearby: nearby.length, unreachable: unreachable.map(({ address }) => address) };
  }

  stop(): Promise<void> {
    clearTimeout(this.#timer);
    return this.#multicast.close();
  }

  #open(): Multicast {
    return new Multicast(this.#attached, {
      ready: () => {
        this.#eagerLeft = EAGER_ANNOUNCEMENTS;
        this.#announceAfter(ANNOUNCE_GAP_MS);
      },
      asked: (packet) => {
        if (!asksForUs(packet)) return;
        this.#wasAsked = true;
        this.#announceAfter(ANNOUNCE_GAP_MS);
      },
      heard: (packet) => this.#heard(packet),
    });
  }

  #obstacle(): string | undefined {
    const { outlets, failure } = this.#multicast;
    if (outlets.length === 0) return "No network interface has a usable address. Connect to a network.";
    if (failure) return `UDP port ${MDNS_PORT} cannot be opened (${failure}). Free it, then restart.`;
    if (this.#lanAddresses().length === 0) return "The daemon listens on loopback only. Start it without --listen.";
    if (this.#unechoed >= EAGER_ANNOUNCEMENTS) {
      return `This machine blocks multicast. Allow UDP port ${MDNS_PORT} in its firewall.`;
    }
    if (this.#unanswered > UNANSWERED_QUESTIONS_MAX) {
      return `Multicast from a daemon on this LAN does not arrive. Unless that one runs with --no-mdns, allow UDP port ${MDNS_PORT} in both firewalls and on the network.`;
    }
    return undefined;
  }

  #nearby(): Sighting[] {
    return [...this.#sightings.values()].filter(({ heardAtMs }) => isRecent(heardAtMs));
  }

  #isOurs(ip: string): boolean {
    return isLoopback(ip) || this.#attached.some(({ address }) => address === ip);
  }

  #lanAddresses(): string[] {
    return this.#options.addresses().filter((address) => !isOnLoopback(address));
  }

  #ask(): void {
    for (const outlet of this.#multicast.outlets) {
      this.#multicast.send(outlet, (mdns, sent) => mdns.query(QUESTION, sent));
    }
  }

  /** Announces once `gapMs` have passed since the last time, and at the regular interval from then on. */
  #announceAfter(gapMs: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#announce(), Math.max(0, this.#announcedAtMs + gapMs - performance.now()));
  }

  #announce(): void {
    const { outlets } = this.#multicast;
    const isEager = this.#eagerLeft > 0;
    // A regular announcement goes out once on each interface, and by IPv6 only where that is all there is.
    const isFirstChoice = ({ name, family }: Outlet) =>
      family === 4 || !outlets.some((other) => other.name === name && other.family === 4);
    const chosen = isEager || this.#wasAsked ? outlets : outlets.filter(isFirstChoice);
    this.#wasAsked = false;
    this.#announcedAtMs = performance.now();
    if (isEager) this.#eagerLeft -= 1;
    if (isEager) this.#ask();
    this.#announceAfter(this.#eagerLeft > 0 ? ANNOUNCE_GAP_MS : ANNOUNCE_INTERVAL_MS);

    if (this.#lanAddresses().length === 0) return;
    this.#unechoed += 1;
    for (const outlet of chosen) {
      const announcement = announcementOf(this.#options.id, this.#addressesFor(outlet));
      this.#multicast.send(outlet, (mdns, sent) => mdns.respond(announcement, sent));
    }
  }

  /** Those who hear us on an interface are likeliest to reach us on it, so its addresses come first. */
  #addressesFor(outlet: Outlet): string[] {
    const ips = this.#attached.filter(({ name }) => name === outlet.name).map(({ address }) => address);
    const isElsewhere = (address: string) => Number(!ips.includes(parseAddress(address)?.ip ?? ""));
    return this.#lanAddresses().sort((a, b) => isElsewhere(a) - isElsewhere(b));
  }

  #heard(packet: ResponsePacket): void {
    const announced = readAnnouncement(packet, this.#attached);
    if (!announced) return;
    const { host, addresses } = announced;
    if (host === this.#options.id) {
      this.#unechoed = 0;
      return;
    }
    this.#sighted(host, addresses);
    this.#options.found(host, addresses);
  }

  #sighted(host: HostId, [address = ""]: string[]): void {
    if (this.#isOurs(parseAddress(address)?.ip ?? "")) return;
    const earlier = this.#sightings.get(host);
    this.#unanswered = 0;
    setLatest(this.#sightings, host, { ...earlier, address, heardAtMs: performance.now() }, DISCOVERED_HOSTS_MAX);
  }
}
