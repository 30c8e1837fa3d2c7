/** Finds other daemons on the LAN by mDNS, on every interface, and knows when that cannot work. */
import type { QueryOutgoingPacket, QueryPacket, ResponsePacket } from "multicast-dns";
import {
  BROWSE_GAP_MS_MAX,
  MDNS_GAP_MS,
  QUESTIONS_MAX,
  SEEK_GAP_MS_MAX,
  UNANSWERED_QUESTIONS_MAX,
  UNECHOED_QUESTIONS_MAX,
} from "../../limits.ts";
import type { HostId } from "../../ports.ts";
import { isLoopback, isOnLoopback, isVirtual, parseAddress } from "../addresses.ts";
import { type Attachment, isOnLink } from "../interfaces.ts";
import { MDNS_PORT, Multicast, type Outlet } from "./multicast.ts";
import { browsing, type DnsRecord, readRecords, recordsOf, resolving } from "./records.ts";
import { answerDelayMs, Responder } from "./responder.ts";
import { Sightings } from "./sightings.ts";

export type DiscoveryStatus =
  | { state: "off" }
  | { state: "unavailable"; reason: string }
  | {
      state: "on";
      /** Daemons on other machines that have been heard lately. */
      nearby: number;
      /** An address of each of them that takes no connection from us. */
      unreachable: string[];
    };

export interface DiscoveryOptions {
  id: HostId;
  addresses: string[];
  found(host: HostId, addresses: string[]): void;
}

/** For one set of interfaces. What was seen on the last network says nothing of the next, so a move takes a new one. */
export class Discovery {
  readonly #options: DiscoveryOptions;
  readonly #attached: Attachment[];
  readonly #multicast: Multicast;
  readonly #responder: Responder;
  readonly #sightings = new Sightings();
  /** Daemons that were named without their addresses, as a reflector does from its cache. */
  readonly #unresolved = new Set<HostId>();
  readonly #records = new Map<Outlet, DnsRecord[]>();
  #browsing: NodeJS.Timeout | undefined;
  #dialFailedAtMs = Number.NEGATIVE_INFINITY;
  /** Our own questions come back to us, unless this machine blocks them. */
  #unechoed = 0;
  /** Questions to which a daemon that is known to be on the LAN has not replied. */
  #unanswered = 0;

  constructor(options: DiscoveryOptions, attached: Attachment[]) {
    this.#options = options;
    this.#attached = attached;
    this.#multicast = new Multicast(attached, {
      ready: () => this.#begin(),
      asked: (packet, sender) => {
        this.#noteEcho(packet);
        this.#responder.answer(packet, sender);
      },
      heard: (packet) => this.#heard(packet),
    });
    for (const outlet of this.#multicast.outlets) this.#records.set(outlet, this.#recordsFor(outlet));
    this.#responder = new Responder(this.#multicast, (outlet) => this.#records.get(outlet) ?? []);
  }

  /** To be called every second or so, with the addresses that we are connected to. */
  tick(connectedIps: string[]): void {
    if (this.#multicast.join()) this.#begin();
    const due = this.#sightings.takeDue();
    const isEchoMissing = this.#unechoed > 0 && this.#unechoed < UNECHOED_QUESTIONS_MAX;
    if (this.#missesAnswer(connectedIps) || isEchoMissing || due.length > 0) this.#askForAll();
    // A reflector answers the question for all from its cache, and passes on only this one.
    const unresolved = [...this.#unresolved].filter((host) => !this.#sightings.has(host));
    this.#unresolved.clear();
    if (due.length + unresolved.length > 0) this.#ask(resolving([...due, ...unresolved]));
  }

  /** While dials fail, whoever they are for may turn up at a new address, so we go on asking. */
  noteDial(host: HostId | undefined, isReached: boolean): void {
    if (host) this.#sightings.noteDial(host, isReached);
    if (isReached) return;
    if (this.#browsing && !this.#isSeeking()) this.#browse(MDNS_GAP_MS, 2 * MDNS_GAP_MS);
    this.#dialFailedAtMs = performance.now();
  }

  status(): DiscoveryStatus {
    const reason = this.#obstacle();
    if (reason) return { state: "unavailable", reason };
    const nearby = this.#nearby();
    const unreachable = nearby.flatMap(({ address, isUnreachable }) => (isUnreachable ? address : []));
    return { state: "on", nearby: nearby.length, unreachable };
  }

  /** After a move there is no goodbye, which could overtake the announcement that follows. */
  stop({ isMoving = false } = {}): Promise<void> {
    clearTimeout(this.#browsing);
    this.#browsing = undefined;
    this.#responder.stop();
    if (!isMoving) this.#responder.sayGoodbye();
    return this.#multicast.close();
  }

  #begin(): void {
    this.#responder.announce();
    this.#browse(answerDelayMs(), MDNS_GAP_MS);
  }

  /** Asks after `waitMs`, again after `gapMs`, and then at ever doubled gaps (RFC 6762, section 5.2). */
  #browse(waitMs: number, gapMs: number): void {
    clearTimeout(this.#browsing);
    this.#browsing = setTimeout(() => {
      const isEager = this.#isSeeking() || this.#isBlocked() || this.#unanswered > 0;
      const nextMs = Math.min(gapMs, isEager ? SEEK_GAP_MS_MAX : BROWSE_GAP_MS_MAX);
      this.#askForAll();
      this.#browse(nextMs, 2 * nextMs);
    }, waitMs);
  }

  #isSeeking(): boolean {
    return performance.now() - this.#dialFailedAtMs < SEEK_GAP_MS_MAX;
  }

  #isBlocked(): boolean {
    return this.#unechoed >= UNECHOED_QUESTIONS_MAX;
  }

  /** A network that drops multicast gives no sign of it. But a daemon on our subnet that we are connected to should answer. */
  #missesAnswer(connectedIps: string[]): boolean {
    if (this.#unanswered > UNANSWERED_QUESTIONS_MAX || this.#nearby().length > 0) return false;
    const physical = this.#attached.filter(({ name }) => !isVirtual(name));
    const hasCompany = connectedIps.some((ip) => !this.#isOurs(ip) && isOnLink(ip, physical));
    this.#unanswered = hasCompany ? this.#unanswered + 1 : 0;
    return hasCompany;
  }

  #obstacle(): string | undefined {
    const { outlets, failure } = this.#multicast;
    if (outlets.length === 0) return "No network interface has a usable address. Connect to a network.";
    if (failure) return `UDP port ${MDNS_PORT} cannot be opened (${failure}). Free it, then restart.`;
    if (this.#lanAddresses().length === 0) return "The daemon listens on loopback only. Start it without --listen.";
    if (this.#isBlocked()) {
      return `This machine blocks multicast. Allow UDP port ${MDNS_PORT} in its firewall.`;
    }
    if (this.#unanswered > UNANSWERED_QUESTIONS_MAX) {
      return `Multicast from a daemon on this LAN does not arrive. Unless that one runs with --no-mdns, allow UDP port ${MDNS_PORT} in both firewalls and on the network.`;
    }
    return undefined;
  }

  /** Daemons on other machines. */
  #nearby() {
    return this.#sightings.list().filter(({ address }) => !this.#isOurs(parseAddress(address)?.ip ?? ""));
  }

  #isOurs(ip: string): boolean {
    return isLoopback(ip) || this.#attached.some(({ address }) => address === ip);
  }

  #lanAddresses(): string[] {
    return this.#options.addresses.filter((address) => !isOnLoopback(address));
  }

  /** We name ourselves as known, so that we do not answer, and can tell the question when it comes back. */
  #askForAll(): void {
    this.#unechoed += 1;
    this.#ask(browsing([{ host: this.#options.id }, ...this.#sightings.known()]));
  }

  #ask(query: QueryOutgoingPacket): void {
    for (const outlet of this.#multicast.outlets) this.#multicast.send(outlet, (mdns, sent) => mdns.query(query, sent));
  }

  /** Those who hear us on an interface are likeliest to reach us on it, so its addresses come first. */
  #recordsFor(outlet: Outlet): DnsRecord[] {
    const ips = this.#attached.filter(({ name }) => name === outlet.name).map(({ address }) => address);
    const isElsewhere = (address: string) => Number(!ips.includes(parseAddress(address)?.ip ?? ""));
    return recordsOf(
      this.#options.id,
      this.#lanAddresses().sort((a, b) => isElsewhere(a) - isElsewhere(b)),
      ips,
    );
  }

  /** Nobody has heard of us while multicast was blocked. */
  #noteEcho(packet: QueryPacket | ResponsePacket): void {
    if (!readRecords(packet, this.#attached).named.includes(this.#options.id)) return;
    if (this.#isBlocked()) this.#begin();
    this.#unechoed = 0;
  }

  #heard(packet: ResponsePacket): void {
    const { id, found } = this.#options;
    const { announced, named, gone } = readRecords(packet, this.#attached);
    this.#noteEcho(packet);
    for (const host of gone) this.#sightings.forget(host);
    for (const host of named) if (host !== id && this.#unresolved.size < QUESTIONS_MAX) this.#unresolved.add(host);
    for (const { host, addresses, ttl } of announced.filter((each) => each.host !== id)) {
      this.#sightings.heard(host, addresses[0] ?? "", ttl);
      this.#unresolved.delete(host);
      found(host, addresses);
    }
    if (this.#unanswered > 0 && this.#nearby().length > 0) this.#unanswered = 0;
  }
}
