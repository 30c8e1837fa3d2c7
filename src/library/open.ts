/** Runs a host in the caller's process. */
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { z } from "zod";
import type { Sealsync } from "../app/api.ts";
import { ApiError } from "../app/errors.ts";
import { codeOf } from "../daemon/errors.ts";
import { type Host, startHost } from "../daemon/host.ts";
import { readTypedAddress } from "../net/typed-address.ts";
import { checked } from "../peer/checked.ts";
import type { Log } from "../ports.ts";
import { Gate, toApiError } from "./gate.ts";
import { networkOf, promised } from "./network.ts";

/** Spelt out, as the daemon's own would bring libp2p's declarations, which need the DOM's, into a program's types. */
export interface OpenOptions {
  /** Holds this device's keys and events, and is made if need be. A daemon can use it too, but not at the same time. */
  folder: string;
  /** Multiaddrs at which other devices connect. The default is TCP and WebSockets on all interfaces. */
  listen?: string[];
  /** Whether to find devices on the LAN, and be found. The default is true. */
  mdns?: boolean;
  /** Addresses at which others reach this device though it does not listen there. */
  announce?: string[];
  /** Whether to relay for the members of its networks. */
  relay?: boolean;
  /** Opens the folder, or becomes its passphrase if it has none. */
  passphrase?: string;
  /** How long a key that opened a deleted or expired event is kept. */
  purgeGraceMs?: number;
  /** What each network's records and files may take. */
  quotaBytes?: number;
  /** Files up to this size are fetched before anyone asks for them. */
  fetchAheadBytes?: number;
  /** The default is to log nothing. */
  log?: Log;
}

export interface EmbeddedSealsync extends Sealsync {
  /** Ends all streams and connections, and frees the folder. Nothing of ours then keeps the process alive. */
  close(): Promise<void>;
}

const amount = z.int().min(0).optional();

const openOptions = z.strictObject({
  folder: z.string().min(1, "must not be empty"),
  listen: z.array(z.string()).optional(),
  announce: z.array(z.string()).optional(),
  relay: z.boolean().optional(),
  mdns: z.boolean().default(true),
  log: z.custom<Log>((log) => typeof log === "function", "must be a function").optional(),
  passphrase: z.string().min(1, "must not be empty").optional(),
  purgeGraceMs: amount,
  quotaBytes: amount,
  fetchAheadBytes: amount,
}) satisfies z.ZodType<unknown, OpenOptions>;

/** A second opening must not even look at the database: closing any handle of a file ends the process's locks on it. */
const inUse = new Set<string>();

/** Starts a peer on a data folder. It syncs until it is closed, and leaves signals and handlers to the program. */
export async function open(options: OpenOptions): Promise<EmbeddedSealsync> {
  const gate = new Gate();
  const { listen, log = () => {}, ...settings } = gate.pass(() => checked(openOptions, options));
  const folder = gate.pass(() => realPathOf(resolve(settings.folder)));
  if (inUse.has(folder)) throw taken(folder);
  inUse.add(folder);
  let host: Host;
  try {
    host = await startHost({ ...settings, folder, listen: { peers: listen } }, log);
  } catch (error) {
    inUse.delete(folder);
    throw codeOf(error) === "already_running" ? taken(folder) : toApiError(error);
  }
  host.atStop(() => gate.close());

  const { core, transport } = host.services;
  let closing: Promise<void> | undefined;
  return {
    ...promised(gate, () => core, "create", "join", "networks", "fingerprint"),
    ...promised(gate, () => host.services, "status"),
    async connect(address) {
      try {
        const target = await readTypedAddress(address);
        return { peer_id: await gate.pass(() => transport.introduce(target)) };
      } catch (error) {
        throw toApiError(error);
      }
    },
    network: (reference) => networkOf({ gate, peer: () => core.network(reference) }),
    close() {
      closing ??= host.stop().finally(() => inUse.delete(folder));
      return closing;
    },
  };
}

const taken = (folder: string) =>
  new ApiError(
    "already_running",
    `${folder} is open already, here or in another program. Close it, or choose another.`,
  );

/** Also for a folder that has yet to be made. Only the native call knows that `Data` and `data` may be one folder. */
const realPathOf = (path: string): string =>
  existsSync(path) || path === dirname(path)
    ? realpathSync.native(path)
    : join(realPathOf(dirname(path)), basename(path));
