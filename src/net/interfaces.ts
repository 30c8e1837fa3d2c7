/** This machine's place on the network, and what a change of it means for open connections. */
import { isIP } from "node:net";
import { networkInterfaces } from "node:os";
import { isLoopback, isPrivate, isRoutable, subnets } from "./addresses.ts";

/** One address of one interface. */
export interface Attachment {
  name: string;
  address: string;
  cidr: string;
  /** What names the interface in an IPv6 address. */
  zone: string;
}

/** Those of the interfaces that are up, loopback and link-local aside. */
export function attachments(): Attachment[] {
  return Object.entries(networkInterfaces()).flatMap(([name, entries = []]) => {
    const index = entries.find(({ scopeid }) => scopeid)?.scopeid;
    const zone = process.platform === "win32" ? String(index) : name;
    return entries.flatMap(({ address, cidr, internal }) =>
      cidr && !internal && isRoutable(address) ? { name, address, cidr, zone } : [],
    );
  });
}

/** Whether `ip` is reached from one of these with no router between. */
export function isOnLink(ip: string, from: Attachment[]): boolean {
  return subnets(...from.map(({ cidr }) => cidr))(ip);
}

/** Whether `ip` is no host of the internet at large: it is private or link-local, or on one of these links. */
export function isLocal(ip: string, from: Attachment[]): boolean {
  const [bare = ""] = ip.split("%");
  return isPrivate(bare) || !isRoutable(bare) || isOnLink(bare, from);
}

/**
 * Whether a connection to `ip` may have left from an address that we no longer have. Such a connection is dead, and the
 * system takes minutes to say so.
 */
export function isStranded(ip: string, before: Attachment[], now: Attachment[]): boolean {
  const isKept = (old: Attachment) => now.some(({ name, address }) => name === old.name && address === old.address);
  // Of a WebSocket that was dialled by name we know no address.
  if (!isIP(ip)) return !before.every(isKept);
  const lost = before.filter((old) => isIP(old.address) === isIP(ip) && !isKept(old));
  return isOnLink(ip, lost) || (lost.length > 0 && !isLoopback(ip) && !isOnLink(ip, before));
}
