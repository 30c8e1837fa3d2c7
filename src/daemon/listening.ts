/** Where the daemon listens. Unless told, it takes the ports of last time, so that links and bookmarks stay good. */
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { SealsyncError } from "../errors.ts";
import { parseAddress } from "../net/addresses.ts";
import { codeOf, DaemonError, isNoSpace } from "./errors.ts";
import { FILES } from "./paths.ts";
import { readJsonFile, writeJsonFile } from "./private-file.ts";

export interface Endpoint {
  host: string;
  port: number;
}

export interface Listening {
  /** Multiaddrs. */
  peers: string[];
  api: Endpoint;
}

const API_HOST = "127.0.0.1";
const PORT_MAX = 0xffff;
const BIND_ATTEMPTS = 3;

const BIND_FAILURES: Record<string, string> = {
  EADDRINUSE: "the port is in use. Choose another, or 0 for any free one",
  EADDRNOTAVAIL: "this machine does not have that address",
  EACCES: "this user may not open that port. Choose one above 1023",
};

/** Checks what was asked for, and fills in the rest. */
export async function chooseListening(folder: string, asked: Partial<Listening>): Promise<Listening> {
  const path = join(folder, FILES.ports);
  const before = readJsonFile(path);
  const ports = { ...before };
  const taken = new Set<number>();
  const keep = async (use: string, host?: string) => {
    let port = await freePort(before[use], host);
    // Nothing is bound yet, so the system may offer one port twice.
    while (taken.has(port)) port = await probe(0, host);
    taken.add(port);
    ports[use] = port;
    return port;
  };

  for (const address of asked.peers ?? []) await checkBindable(address, endpointOf(address));
  if (asked.api) await checkBindable(`${asked.api.host}:${asked.api.port}`, asked.api);
  const peers = asked.peers ?? onAllInterfaces(await keep("tcp"), await keep("websocket"));
  const api = asked.api ?? { host: API_HOST, port: await keep("api", API_HOST) };
  if (JSON.stringify(ports) !== JSON.stringify(before)) remember(path, ports);
  return { peers, api };
}

/**
 * Another program may take a port between our look at it and our bind. A second look then gives up one that was only
 * remembered, and names one that was asked for.
 */
export async function bindOrChooseAgain<Bound>(
  chosen: Listening,
  chooseAgain: () => Promise<Listening>,
  bind: (listening: Listening) => Promise<Bound>,
): Promise<Bound> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await bind(attempt === 1 ? chosen : await chooseAgain());
    } catch (error) {
      if (!String(error).includes("EADDRINUSE")) throw error;
      if (attempt < BIND_ATTEMPTS) continue;
      throw new DaemonError("cannot_listen", `Cannot listen: ${BIND_FAILURES.EADDRINUSE}.`, { cause: error });
    }
  }
}

/** Not worth failing a start for, on a full disk. */
function remember(path: string, ports: object): void {
  try {
    writeJsonFile(path, ports);
  } catch (error) {
    if (!isNoSpace(error)) throw error;
  }
}

/** libp2p passes over the IPv6 ones on a machine that has no IPv6. */
function onAllInterfaces(tcpPort: number, webSocketPort: number): string[] {
  return ["/ip4/0.0.0.0", "/ip6/::"].flatMap((any) => [`${any}/tcp/${tcpPort}`, `${any}/tcp/${webSocketPort}/ws`]);
}

export function endpointOf(multiaddr: string): Endpoint {
  const address = parseAddress(multiaddr);
  if (address) return { host: address.ip, port: address.port };
  const advice = "Give one such as /ip4/0.0.0.0/tcp/4001 or /ip4/0.0.0.0/tcp/4002/ws.";
  throw new SealsyncError("bad_input", `${multiaddr} is not an address to listen on. ${advice}`);
}

/** libp2p reports a failure to bind as one long text, with no code. */
async function checkBindable(name: string, { host, port }: Endpoint): Promise<void> {
  try {
    await probe(port, host);
  } catch (error) {
    const code = codeOf(error) ?? "unknown error";
    throw new DaemonError("cannot_listen", `Cannot listen on ${name}: ${BIND_FAILURES[code] ?? code}.`, {
      cause: error,
    });
  }
}

function freePort(preferred: unknown, host?: string): Promise<number> {
  const isPort = typeof preferred === "number" && Number.isInteger(preferred) && preferred > 0 && preferred <= PORT_MAX;
  return probe(isPort ? preferred : 0, host).catch(() => probe(0, host));
}

/** Binds and lets go. With no host that covers every interface, in both families. */
function probe(port: number, host?: string): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).once("error", reject);
    server.listen({ port, host }, () => {
      const bound = (server.address() as AddressInfo).port;
      server.close(() => resolve(bound));
    });
  });
}
