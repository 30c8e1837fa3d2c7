/** What daemons say to each other by mDNS: a service of DNS-SD (RFC 6763), whose TXT record is libp2p's. */
import { isIP } from "node:net";
import type { QueryOutgoingPacket, QueryPacket, ResponsePacket } from "multicast-dns";
import {
  ANNOUNCED_ADDRESSES_MAX,
  ANNOUNCED_IPS_MAX,
  ANNOUNCED_TEXT_BYTES_MAX,
  KNOWN_ANSWERS_MAX,
  MDNS_TTL_SECONDS,
  QUESTIONS_MAX,
} from "../../limits.ts";
import type { HostId } from "../../ports.ts";
import { isDialable, parseAddress } from "../addresses.ts";
import { type Attachment, isLocal } from "../interfaces.ts";

export type DnsRecord = Exclude<ResponsePacket["answers"][number], { type: "OPT" }>;
export type Question = QueryPacket["questions"][number];

const SERVICE = "_sealsync._udp.local";
const ALL_SERVICES = "_services._dns-sd._udp.local";
const HOST_ID = "[1-9A-HJ-NP-Za-km-z]{52}";
const ENTRY = new RegExp(`^dnsaddr=(/.+)/p2p/(${HOST_ID})$`);
const INSTANCE = new RegExp(`^(${HOST_ID})\\.${SERVICE.replaceAll(".", "\\.")}$`, "i");

const instanceOf = (host: HostId) => `${host}.${SERVICE}`;

export const isSameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

export const isPointerToDaemon = ({ type, name }: DnsRecord): boolean => type === "PTR" && isSameName(name, SERVICE);

const pointerTo = (host: HostId, ttl = MDNS_TTL_SECONDS): DnsRecord => ({
  type: "PTR",
  name: SERVICE,
  ttl,
  data: instanceOf(host),
});

/**
 * A daemon's records on one interface, which has the addresses `ips`. Its names come from its public key, so they are
 * unique without probing. The likeliest of `addresses` must come first, as one packet has no room for many.
 */
export function recordsOf(host: HostId, addresses: string[], ips: string[]): DnsRecord[] {
  const parsed = addresses.flatMap((address) => parseAddress(address) ?? []);
  const [first] = parsed;
  if (!first) return [];
  const atPort = parsed.filter(({ port, ip }) => port === first.port && (ips.includes(ip) || ip === first.ip));
  const [name, target] = [instanceOf(host), `${host}.local`];
  const unique = { ttl: MDNS_TTL_SECONDS, flush: true };
  let room = ANNOUNCED_TEXT_BYTES_MAX;
  const entries = addresses
    .slice(0, ANNOUNCED_ADDRESSES_MAX)
    .map((address) => `dnsaddr=${address}/p2p/${host}`)
    .filter(({ length }) => {
      room -= 1 + length;
      return room >= 0;
    });
  return [
    pointerTo(host),
    { type: "TXT", name, ...unique, data: entries },
    { type: "SRV", name, ...unique, data: { priority: 0, weight: 0, port: first.port, target } },
    ...atPort
      .slice(0, ANNOUNCED_IPS_MAX)
      .map(({ ip }): DnsRecord => ({ type: isIP(ip) === 4 ? "A" : "AAAA", name: target, ...unique, data: ip })),
    { type: "PTR", name: ALL_SERVICES, ttl: MDNS_TTL_SECONDS, data: SERVICE },
  ];
}

/** Asks for every daemon but those that are `known`, which then stay silent (RFC 6762, section 7.1). */
export function browsing(known: { host: HostId; ttl?: number }[]): QueryOutgoingPacket {
  const answers = known.slice(0, KNOWN_ANSWERS_MAX).map(({ host, ttl }) => pointerTo(host, ttl));
  return { questions: [{ name: SERVICE, type: "PTR" }], answers };
}

/** Asks for the addresses of these daemons. */
export const resolving = (hosts: HostId[]): QueryOutgoingPacket => ({
  questions: hosts.slice(0, QUESTIONS_MAX).map((host) => ({ name: instanceOf(host), type: "TXT" })),
});

export interface Heard {
  announced: { host: HostId; addresses: string[]; ttl: number }[];
  /** Daemons that are pointed to, with or without their addresses. */
  named: HostId[];
  /** Those that have said goodbye. */
  gone: HostId[];
}

/**
 * A record counts in whichever section it is, since a reflector takes packets apart and puts them together anew. Anyone
 * on the LAN can send one, so it may name neither our loopback nor a public host beyond the LAN.
 */
export function readRecords(
  packet: Partial<Pick<ResponsePacket, "answers" | "additionals">>,
  attached: Attachment[],
): Heard {
  const heard: Heard = { announced: [], named: [], gone: [] };
  for (const record of [...(packet.answers ?? []), ...(packet.additionals ?? [])]) {
    if (record.type !== "TXT" && !(record.type === "PTR" && isPointerToDaemon(record))) continue;
    const [, host] = INSTANCE.exec(record.type === "PTR" ? record.data : record.name) ?? [];
    const ttl = Math.min(record.ttl ?? 0, MDNS_TTL_SECONDS);
    if (!host) continue;
    if (ttl === 0) heard.gone.push(host);
    else if (record.type === "PTR") heard.named.push(host);
    else if (record.type === "TXT") {
      const addresses = [record.data]
        .flat()
        .slice(0, ANNOUNCED_ADDRESSES_MAX)
        .flatMap((entry) => {
          const [, address = "", owner] = ENTRY.exec(entry.toString()) ?? [];
          return owner === host && isDialable(address) && isLocal(parseAddress(address)?.ip ?? "", attached)
            ? address
            : [];
        });
      if (addresses.length > 0) heard.announced.push({ host, addresses, ttl });
    }
  }
  return heard;
}
