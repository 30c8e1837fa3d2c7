/** Puts a daemon together: folder, core, transport and API. */
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { loadCrypto } from "../crypto/backend.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { TRANSPORT_STOP_MS } from "../limits.ts";
import { createCore } from "../peer/core.ts";
import type { Log } from "../ports.ts";
import { removeContact, writeContact } from "./contact.ts";
import { openDatabaseFile } from "./database.ts";
import { explained } from "./errors.ts";
import { openFolder } from "./folder.ts";
import { chooseListening, type Listening } from "./listening.ts";
import type { StatusView } from "./status.ts";
import { systemClock, systemRandom } from "./system.ts";
import { packageVersion } from "./version.ts";

export interface DaemonOptions {
  /** An absolute path. */
  folder: string;
  listen: Partial<Listening>;
  mdns: boolean;
  /** With no choice, the fastest back end that loads. */
  crypto?: Crypto["name"];
}

export interface Daemon {
  /** The API's base URL. */
  api: string;
  status(): StatusView;
  stop(): Promise<void>;
}

const TOKEN_BYTES = 32;

/** Resolves once `daemon.json` is written. `onStopRequest` is called when a client asks the daemon to stop. */
export async function startDaemon(options: DaemonOptions, log: Log, onStopRequest: () => void): Promise<Daemon> {
  const startedAt = Date.now();
  // Undone last to first, at a stop and when a later step of the start fails.
  const undo: (() => unknown)[] = [];
  const stop = async () => {
    for (let step = undo.pop(); step; step = undo.pop()) await step();
  };

  try {
    const crypto = loadCrypto(options.crypto);
    const { roots, databasePath, release } = await openFolder(options.folder, crypto);
    undo.push(release, () => removeContact(options.folder));
    const listening = await chooseListening(options.folder, options.listen);

    const database = openDatabaseFile(databasePath);
    undo.push(() => database.close());
    const core = createCore({ clock: systemClock, random: systemRandom, crypto, database, roots, log });

    // These take a second to load, which a start that is refused need not wait for.
    const [{ Libp2pTransport }, { serveApi }] = await Promise.all([
      import("../net/transport.ts"),
      import("./api/server.ts"),
    ]);
    const transport = await Libp2pTransport.open({
      seed: core.hostSeed,
      listen: listening.peers,
      mdns: options.mdns,
      log,
    });
    undo.push(() => Promise.race([transport.stop(), sleep(TRANSPORT_STOP_MS, undefined, { ref: false })]));
    undo.push(() => core.stop());
    core.start(transport);

    const version = packageVersion();
    const status = (): StatusView => ({
      peer_id: transport.id,
      addresses: transport.addresses(),
      networks: core.networks(),
      version,
      pid: process.pid,
      started_at: startedAt,
      crypto: crypto.name,
      discovery: transport.discovery(),
    });
    const token = randomBytes(TOKEN_BYTES).toString("base64url");
    const api = await serveApi(
      { core, transport, database, folder: options.folder, status, requestStop: onStopRequest, log },
      listening.api,
      token,
    );
    undo.push(api.close);

    writeContact(options.folder, { pid: process.pid, api: api.url, token });
    log("info", "started", { version, host: transport.id, crypto: crypto.name });
    return { api: api.url, status, stop };
  } catch (error) {
    await stop();
    throw explained(error);
  }
}
