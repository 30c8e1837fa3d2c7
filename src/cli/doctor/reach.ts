/** The checks of ports and multicast. They send nothing that leaves this machine. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { codeOf } from "../../daemon/errors.ts";
import { FILES } from "../../daemon/paths.ts";
import { readJsonFile } from "../../daemon/private-file.ts";
import type { StatusView } from "../../daemon/status.ts";
import { DIAL_TIMEOUT_MS } from "../../limits.ts";
import { type Address, isLoopback, parseAddress } from "../../net/addresses.ts";
import { attachments } from "../../net/interfaces.ts";
import { MDNS_PORT } from "../../net/mdns/multicast.ts";
import { counted } from "../format.ts";
import { note, ok, problem, problemFrom, type Verdict } from "./finding.ts";

const portsOf = (addresses: Address[]) => [...new Set(addresses.map(({ port }) => port))].join(" and ");

export async function checkListening({ addresses, announced, discovery }: StatusView): Promise<Verdict[]> {
  const own = addresses.flatMap((address) => parseAddress(address) ?? []);
  const lan = own.filter(({ ip }) => !isLoopback(ip));
  const tried = lan.length > 0 ? lan : own;
  const results = await Promise.all(tried.map(accepts));
  // One address that fails, say of a tunnel, is no fault of the port's.
  const shut = tried.filter(({ port }) => !tried.some((other, index) => other.port === port && results[index]));

  const ours = (): Verdict => {
    if (own.length === 0) return problem("The daemon listens on no address of this machine.", "Check its --listen.");
    if (shut.length > 0) {
      return problem(`No connection gets through to TCP ${portsOf(shut)}.`, "Allow that in this machine's firewall.");
    }
    if (lan.length > 0) return ok(`Listening on TCP ${portsOf(lan)}. A firewall must let other devices reach one.`);
    if (announced.length > 0) {
      return ok(
        `Listening on TCP ${portsOf(own)}, on loopback. A proxy must pass on what comes to ${announced.join(" or ")}.`,
      );
    }
    const advice = "For other machines to reach it, connect to a network and start it without --listen.";
    return note(`Listening on TCP ${portsOf(own)}, on loopback only.`, advice);
  };
  const theirs = (discovery.state === "on" ? discovery.unreachable : []).map((address) =>
    problem(`The daemon at ${address} is on this LAN, but takes no connection.`, "Allow that port in its firewall."),
  );
  return [ours(), ...theirs];
}

export async function checkIdlePorts(folder: string): Promise<Verdict[]> {
  const ports = Object.values(readJsonFile(join(folder, FILES.ports))).filter((port) => typeof port === "number");
  if (ports.length === 0) return [ok("None is kept from an earlier start.")];
  const areFree = await Promise.all(ports.map(isFree));
  const taken = ports.filter((_, index) => !areFree[index]);
  if (taken.length === 0) return [ok(`TCP ${ports.join(", ")} are free for the next start.`)];
  const advice = "End that program, or the daemon will move to another port, which links and firewall rules miss.";
  return [problem(`Another program has TCP ${taken.join(", ")}.`, advice)];
}

export function checkMulticast({ discovery }: StatusView, sealsync: string): Verdict[] {
  const byHand = `${sealsync} connect ADDRESS`;
  if (discovery.state === "off") return [note("Turned off.", `Members are reached by their addresses, or: ${byHand}`)];
  if (discovery.state === "unavailable") {
    const { message, advice } = problemFrom(discovery.reason);
    return [problem(message, `${advice} Or do without: ${byHand}`)];
  }
  if (discovery.nearby > 0) return [ok(`Works: ${counted(discovery.nearby, "other daemon")} seen on this LAN.`)];
  const advice = `If one runs, the network drops multicast (UDP port ${MDNS_PORT}). To do without: ${byHand}`;
  return [note("No other daemon is seen on this LAN.", advice)];
}

export async function checkMulticastPort(): Promise<Verdict[]> {
  if (attachments().length === 0) return [note("No network interface has a usable address.", "Connect to a network.")];
  const socket = createSocket({ type: "udp4", reuseAddr: true });
  try {
    await once(socket.bind(MDNS_PORT), "listening");
    return [note(`UDP port ${MDNS_PORT} can be opened. Only a running daemon can tell more.`)];
  } catch (error) {
    return [problem(`UDP port ${MDNS_PORT} cannot be opened (${codeOf(error)}).`, "End the program that holds it.")];
  } finally {
    socket.close();
  }
}

async function accepts({ ip, port }: Address): Promise<boolean> {
  const socket = connect(port, ip);
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout(DIAL_TIMEOUT_MS) });
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

async function isFree(port: number): Promise<boolean> {
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen(port), "listening");
    return true;
  } catch (error) {
    // The daemon passes over a number that is no port.
    return codeOf(error) !== "EADDRINUSE";
  } finally {
    server.close();
  }
}
