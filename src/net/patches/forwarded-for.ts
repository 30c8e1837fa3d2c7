/**
 * Behind a reverse proxy all connections come from one address, so one stranger could use up everybody's allowance.
 * libp2p has no setting for proxies. This depends on its taking a caller's address from the request's socket.
 */
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { isLoopback } from "../addresses.ts";

/**
 * Makes a request from a proxy on this machine count as coming from its client. That is the last address in
 * `X-Forwarded-For`, which the proxy added. The client may have made up any before it.
 */
export function creditToClient({ socket, headers }: IncomingMessage): void {
  const client = String(headers["x-forwarded-for"]).split(",").at(-1)?.trim() ?? "";
  if (!isIP(client) || client.includes("%") || !isLoopback(socket.remoteAddress ?? "")) return;
  Object.defineProperty(socket, "remoteAddress", { value: client });
}
