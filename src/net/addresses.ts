/** Which addresses are worth dialling, and in what order ours are offered. */
import { BlockList, isIP } from "node:net";
import { ADDRESSES_MAX } from "../limits.ts";

export interface Address {
  ip: string;
  port: number;
  isWebSocket: boolean;
}

/** Addresses by the name of their interface, as `os.networkInterfaces()` gives them. */
export type Interfaces = Record<string, { address: string }[] | undefined>;

export function subnets(...cidrs: string[]): (ip: string) => boolean {
  const familyOf = (ip: string) => (isIP(ip) === 6 ? "ipv6" : "ipv4");
  const list = new BlockList();
  for (const [ip = "", bits] of cidrs.map((cidr) => cidr.split("/"))) list.addSubnet(ip, Number(bits), familyOf(ip));
  return (ip) => list.check(ip, familyOf(ip));
}

export const isLoopback = subnets("127.0.0.0/8", "::1/128");
export const isPrivate = subnets("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7");
/** Unspecified, link-local and multicast addresses name no one host that another could reach. */
const isUnusable = subnets("0.0.0.0/8", "169.254.0.0/16", "224.0.0.0/3", "::/128", "fe80::/10", "ff00::/8");

/** Bridges of containers and virtual machines, and tunnels, which most neighbours cannot reach. */
const VIRTUAL_INTERFACE = /^(docker|br-|virbr|vmnet|vboxnet|vEthernet|lxc|lxd|cni|podman|u?tun|tap|wg|tailscale|zt)/;

export const isVirtual = (interfaceName: string): boolean => VIRTUAL_INTERFACE.test(interfaceName);

export const isRoutable = (ip: string): boolean => !isUnusable(ip);

/** Reads `/ip4/IP/tcp/PORT` or `/ip6/…`, with or without `/ws`. These are all that we listen on, or take from the LAN. */
export function parseAddress(text: string): Address | undefined {
  const [, family, ip = "", port, ws] = /^\/ip([46])\/([0-9a-f.:]{2,45})\/tcp\/(\d{1,5})(\/ws)?$/i.exec(text) ?? [];
  if (isIP(ip) !== Number(family) || Number(port) > 0xffff) return undefined;
  return { ip, port: Number(port), isWebSocket: ws !== undefined };
}

export function isDialable(text: string): boolean {
  const address = parseAddress(text);
  return address !== undefined && address.port > 0 && isRoutable(address.ip);
}

/** Where a daemon may be dialled: an IP address or a name, with TCP, WebSockets or WebSockets over TLS. */
export interface Remote {
  name: string;
  /** Absent if a name may stand for either. */
  family?: number;
  port: number;
  isWebSocket: boolean;
}

const REMOTE = /^\/(ip[46]|dns[46]?)\/([\w.:-]{1,253})\/tcp\/([1-9]\d{0,4})(\/ws|\/tls\/ws|\/wss)?$/;
/** A resolver reads a last label that is a number as part of an IP address. */
const HOST_NAME = /^([\w-]{1,63}\.)*(?!(\d+|0x[\da-f]*)$)[\w-]{1,63}$/i;

export function parseRemote(text: string): Remote | undefined {
  const [, kind = "", name = "", port, ws] = REMOTE.exec(text) ?? [];
  const family = Number(kind.at(-1)) || undefined;
  const isValid = kind.startsWith("ip") ? isIP(name) === family && isRoutable(name) : HOST_NAME.test(name);
  if (!isValid || Number(port) > 0xffff) return undefined;
  return { name, family, port: Number(port), isWebSocket: ws !== undefined };
}

export const isRemote = (text: string): boolean => parseRemote(text) !== undefined;

/** Whether it is likely to work from another network. */
export function isPublic(text: string): boolean {
  const name = parseRemote(text)?.name;
  return name !== undefined && !(isIP(name) && (isPrivate(name) || isLoopback(name)));
}

export function isOnLoopback(text: string): boolean {
  const address = parseAddress(text);
  return address !== undefined && isLoopback(address.ip);
}

/** Our dialable addresses, the likeliest first, since a link has room for only a few. */
export function rankAddresses(addresses: string[], interfaces: Interfaces): string[] {
  const virtual = Object.entries(interfaces).filter(([name]) => isVirtual(name));
  const virtualIps = new Set(virtual.flatMap(([, entries = []]) => entries.map((entry) => entry.address)));
  const cost = (text: string): number => {
    const { ip = "", isWebSocket = false } = parseAddress(text) ?? {};
    // The worst drawback comes first, and outweighs all that follow it.
    const drawbacks = [isLoopback(ip), isWebSocket, virtualIps.has(ip), isIP(ip) === 6, !isPrivate(ip)];
    return drawbacks.reduce((sum, applies) => 2 * sum + Number(applies), 0);
  };
  const usable = [...new Set(addresses)].filter(isDialable).sort();
  return usable.sort((a, b) => cost(a) - cost(b)).slice(0, ADDRESSES_MAX);
}
