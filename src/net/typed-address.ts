/** Reads an address as a person types or pastes it. */
import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { SealsyncError } from "../errors.ts";
import type { HostId } from "../ports.ts";
import { isDialable } from "./addresses.ts";

const MULTIADDR = /^\/?(?:ip[46]|dns[46]?)\/(?<name>[^/]+)\/tcp\/(?<port>\d+)(?<ws>\/ws)?(?:\/p2p\/(?<host>\w+))?$/i;
const HOST_AND_PORT =
  /^(?:(?<ws>ws:\/\/)|(?:tcp|http):\/\/)?(?:\[(?<ip>[^\]]+)\]|(?<name>[\w.-]+))[: ]\s*(?<port>\d+)$/i;
const HOST_NAME = /^(?![\d.]+$)[\w.-]+$/;

const ADVICE = 'Give one that "sealsync status" shows on the other device, or its IP and port, as in 192.168.1.5:4001.';

/** Multiaddrs to try in order. A name is looked up, which only an address from our own user may cause. */
export async function readTypedAddress(text: string): Promise<{ addresses: string[]; host?: HostId }> {
  const bare = text.replace(/^[\s"'`<]+|(?<![\s"'`>.,/])[\s"'`>.,/]+$/g, "");
  if (/^sealsync:/i.test(bare)) throw badInput('That is an invite link. Give it to "sealsync join".');
  const fields = (MULTIADDR.exec(bare) ?? HOST_AND_PORT.exec(bare))?.groups;
  const name = fields?.ip ?? fields?.name ?? "";
  if (!fields || !(isIP(name) || HOST_NAME.test(name))) {
    const lacksPort = isIP(bare.replace(/^\[|\]$/g, "")) !== 0;
    throw badInput(`${lacksPort ? "That address has no port" : "That is not an address"}. ${ADVICE}`);
  }

  // A bare port may be either of a daemon's two.
  const endings = fields.ws ? ["/ws"] : ["", "/ws"];
  const ips = isIP(name) ? [name] : await ipsOf(name);
  const addresses = endings.flatMap((ending) => ips.map((ip) => `/ip${isIP(ip)}/${ip}/tcp/${fields.port}${ending}`));
  if (!addresses.some(isDialable)) throw badInput(`No daemon can be reached at such an address or port. ${ADVICE}`);
  return { addresses: addresses.filter(isDialable), host: fields.host };
}

async function ipsOf(name: string): Promise<string[]> {
  try {
    return (await lookup(name, { all: true })).map(({ address }) => address);
  } catch (cause) {
    throw new SealsyncError("unreachable", "That name could not be looked up. Check it, or give the IP address.", {
      cause,
    });
  }
}

const badInput = (message: string) => new SealsyncError("bad_input", message);
