/** Who may call the API: a program with the token, and no web page but the daemon's own. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { isLoopback } from "../../net/addresses.ts";
import { DaemonError } from "../errors.ts";

/** Returns why a request is refused, or nothing if it may go on. */
export function refusalOf(request: IncomingMessage, token: string): DaemonError | undefined {
  const { host = "", origin } = request.headers;
  if (!namesThisMachine(host, request.socket.localAddress)) {
    return new DaemonError("wrong_host", "The Host header names another machine. Use the address in daemon.json.");
  }
  if (origin !== undefined && origin !== `http://${host}`) {
    return new DaemonError("wrong_origin", "Web pages from other origins may not call this API.");
  }
  // Hashing makes the lengths equal, which the comparison needs.
  if (!timingSafeEqual(digest(tokenOf(request)), digest(token))) {
    return new DaemonError("unauthorized", "Send the token in daemon.json, as `Authorization: Bearer TOKEN`.");
  }
  return undefined;
}

/** The token that a request offers, or an empty string. */
export const tokenOf = ({ headers }: IncomingMessage): string =>
  /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1] ?? "";

const digest = (text: string) => createHash("sha256").update(text).digest();

/** Any other name could be a web site's, pointed at this machine to get round the browser's origin rules. */
function namesThisMachine(host: string, localAddress = ""): boolean {
  const [, ip6, other] = /^(?:\[([^\]]+)\]|([^:]+))(?::\d+)?$/.exec(host.toLowerCase()) ?? [];
  const name = ip6 ?? other ?? "";
  return (
    name === "localhost" || (isIP(name) !== 0 && (isLoopback(name) || [name, `::ffff:${name}`].includes(localAddress)))
  );
}
