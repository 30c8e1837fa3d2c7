/** What daemons say to each other by mDNS: libp2p's records, under a service name of our own. */
import type { QueryPacket, ResponseOutgoingPacket, ResponsePacket } from "multicast-dns";
import { ANNOUNCED_ADDRESSES_MAX } from "../limits.ts";
import type { HostId } from "../ports.ts";
import { isDialable, parseAddress } from "./addresses.ts";
import { type Attachment, isLocal } from "./interfaces.ts";

const SERVICE = "_sealsync._udp.local";
const TTL_SECONDS = 120;
const ENTRY = /^dnsaddr=(\/.+)\/p2p\/([1-9A-HJ-NP-Za-km-z]{52})$/;

export const QUESTION = { questions: [{ name: SERVICE, type: "PTR" as const }] };

export function asksForUs(packet: Pick<QueryPacket, "questions">): boolean {
  return packet.questions.some(({ name }) => name === SERVICE);
}

export function announcementOf(host: HostId, addresses: string[]): ResponseOutgoingPacket {
  const instance = `${host}.${SERVICE}`;
  const entries = addresses.slice(0, ANNOUNCED_ADDRESSES_MAX).map((address) => `dnsaddr=${address}/p2p/${host}`);
  return {
    answers: [{ type: "PTR", name: SERVICE, ttl: TTL_SECONDS, data: instance }],
    additionals: [{ type: "TXT", name: instance, ttl: TTL_SECONDS, data: entries }],
  };
}

/** Anyone on the LAN can send one, so it may name neither our loopback nor a public host beyond the LAN. */
export function readAnnouncement(
  packet: Pick<ResponsePacket, "additionals">,
  attached: Attachment[],
): { host: HostId; addresses: string[] } | undefined {
  const entries = packet.additionals
    .flatMap((record) => (record.type === "TXT" && record.name.endsWith(`.${SERVICE}`) ? record.data : []))
    .slice(0, ANNOUNCED_ADDRESSES_MAX)
    .map((entry) => {
      const [, address = "", host = ""] = ENTRY.exec(entry.toString()) ?? [];
      return { address, host };
    })
    .filter(({ address }) => isDialable(address) && isLocal(parseAddress(address)?.ip ?? "", attached));
  const host = entries[0]?.host;
  if (!host) return undefined;
  return { host, addresses: entries.filter((entry) => entry.host === host).map((entry) => entry.address) };
}
