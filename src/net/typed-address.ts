/** Reads an address as a person types or pastes it. */
import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { SealsyncError } from "../errors.ts";
import { PUBLIC_ADDRESSES_MAX } from "../limits.ts";
import type { HostId } from "../ports.ts";
import { isRemote } from "./addresses.ts";
import { dialFailure } from "./dial-failure.ts";

const MULTIADDR =
  /^\/?(?:ip[46]|(?<dns>dns[46]?))\/(?<name>[^/]+)\/tcp\/(?<port>\d+)(?:(?<ws>\/ws)|(?<tls>\/tls\/ws|\/wss))?(?:\/p2p\/(?<host>\w+))?$/i;
const HOST_AND_PORT =
  /^(?:(?<ws>ws:\/\/)|(?<tls>(?:wss|https):\/\/)|(?:tcp|http):\/\/)?(?:\[(?<ip>[^\]]+)\]|(?<name>[\w.-]+))(?:[: ]\s*(?<port>\d+))?$/i;
const TLS_PORT = "443";
const HOST_NAME = /^(?![\d.]+$)[\w.-]+$/;

const ADVICE = 'Give one that "sealsync status" shows on the other device, or its IP and port, as in 192.168.1.5:4001.';
const ANNOUNCE_ADVICE = "Announce one such as wss://sync.example.org or sync.example.org:4001, with no path.";

/** Multiaddrs to try in order. */
export async function readTypedAddress(text: string): Promise<{ addresses: string[]; host?: HostId }> {
  const typed = split(text, ADVICE);
  const { name, port, ending, host } = typed;
  const ips = isIP(name) ? [name] : await ipsOf(name);
  // A bare port may be either of a daemon's two. A proxy needs to be told the name.
  const atIps = ending === "" ? ["", "/ws"] : [ending];
  const all = atIps.flatMap((each) => ips.map((ip) => `/ip${isIP(ip)}/${ip}/tcp/${port}${each}`));
  const addresses = (ending === "" ? all : [multiaddrOf(typed)]).filter(isRemote);
  if (addresses.length === 0) throw badInput(`No daemon can be reached at such an address or port. ${ADVICE}`);
  return { addresses, host };
}

/** The multiaddrs for `--announce`. Names stay names, for each dialler to look up. */
export function readAnnounced(texts: string[]): string[] {
  if (texts.length > PUBLIC_ADDRESSES_MAX)
    throw badInput(`At most ${PUBLIC_ADDRESSES_MAX} addresses can be announced.`);
  return texts.map((text) => {
    const address = multiaddrOf(split(text, ANNOUNCE_ADVICE));
    if (!isRemote(address)) throw badInput(`No daemon can be reached at such an address or port. ${ANNOUNCE_ADVICE}`);
    return address;
  });
}

interface Typed {
  kind: string;
  name: string;
  port: number;
  ending: "" | "/ws" | "/tls/ws";
  host?: HostId;
}

const multiaddrOf = ({ kind, name, port, ending }: Typed) => `/${kind}/${name}/tcp/${port}${ending}`;

function split(text: string, advice: string): Typed {
  const bare = text.replace(/^[\s"'`<]+|(?<![\s"'`>.,/])[\s"'`>.,/]+$/g, "");
  if (/^sealsync:/i.test(bare)) throw badInput('That is an invite link. Give it to "sealsync join".');
  const { dns = "dns", ws, tls, host, ...fields } = (MULTIADDR.exec(bare) ?? HOST_AND_PORT.exec(bare))?.groups ?? {};
  const name = fields.ip ?? fields.name ?? "";
  const port = fields.port ?? (tls && TLS_PORT);
  if (!port || !(isIP(name) || HOST_NAME.test(name))) {
    const lacksPort = isIP(bare.replace(/^\[|\]$/g, "")) !== 0;
    throw badInput(`${lacksPort ? "That address has no port" : "That is not an address"}. ${advice}`);
  }
  const kind = isIP(name) ? `ip${isIP(name)}` : dns.toLowerCase();
  return { kind, name, port: Number(port), ending: tls ? "/tls/ws" : ws ? "/ws" : "", host };
}

async function ipsOf(name: string): Promise<string[]> {
  try {
    return (await lookup(name, { all: true })).map(({ address }) => address);
  } catch (cause) {
    throw dialFailure("unknownName", cause);
  }
}

const badInput = (message: string) => new SealsyncError("bad_input", message);
