/** Puts a host together from folder, core and transport. The library runs just that, and a daemon adds the API. */
import { setTimeout as sleep } from "node:timers/promises";
import { loadCrypto } from "../crypto/backend.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { SealsyncError } from "../errors.ts";
import { MAILBOX_CACHE_BYTES, TRANSPORT_STOP_MS } from "../limits.ts";
import { readAnnounced } from "../net/typed-address.ts";
import { createCore } from "../peer/core.ts";
import type { Database, Log } from "../ports.ts";
import { isDiskFull } from "../store/checkpoint.ts";
import { limitCache } from "../store/sqlite.ts";
import type { Services } from "./api/route.ts";
import { chunkFolder } from "./chunk-folder.ts";
import { removeContact } from "./contact.ts";
import { openDatabaseFile } from "./database.ts";
import { explained, isNoSpace } from "./errors.ts";
import { openFolder } from "./folder.ts";
import { Health } from "./health.ts";
import { bindOrChooseAgain, chooseListening, type Listening } from "./listening.ts";
import { Protection } from "./protection.ts";
import { fillReserve, withReserve } from "./reserve.ts";
import { Space } from "./space.ts";
import type { StatusView } from "./status.ts";
import { systemClock, systemRandom, systemUnicode } from "./system.ts";
import { ThreadedVerifier } from "./threads/verifier.ts";
import { packageVersion } from "./version.ts";

export interface HostOptions {
  /** An absolute path. */
  folder: string;
  listen: Partial<Listening>;
  /** Addresses at which others reach us though we do not listen there, as a person would type them. */
  announce?: string[];
  /** Whether to relay for the members of our networks. By default only a mailbox does. */
  relay?: boolean;
  mdns: boolean;
  /** With no choice, the fastest back end that loads. */
  crypto?: Crypto["name"];
  /** Opens the folder, or becomes its passphrase if it has none. */
  passphrase?: string;
  purgeGraceMs?: number;
  quotaBytes?: number;
  fetchAheadBytes?: number;
  isMailbox?: boolean;
  /** Called whenever a full chunk of a file is read or written. */
  onChunk?: () => void;
}

/** A core that runs on a folder and talks to other devices. */
export interface Host {
  services: Omit<Services, "requestStop" | "webhooks">;
  listening: Listening;
  /** Adds a step that a stop takes before all those so far. */
  atStop(step: () => unknown): void;
  stop(): Promise<void>;
}

/** Leaves the process's signals, handlers and exit alone. */
export async function startHost(options: HostOptions, log: Log): Promise<Host> {
  const { folder, passphrase, purgeGraceMs, quotaBytes, fetchAheadBytes } = options;
  const startedAt = Date.now();
  // Undone last to first, at a stop and when a later step of the start fails.
  const undo: (() => unknown)[] = [];
  const stop = async () => {
    for (let step = undo.pop(); step; step = undo.pop()) await step();
  };

  try {
    const announce = readAnnounced(options.announce ?? []);
    const crypto = loadCrypto(options.crypto);
    const { roots, databasePath, release } = await openFolder(folder, crypto, passphrase);
    let isStarted = false;
    // The reserve takes what the database's side files give back. A start that is refused adds no file.
    undo.push(
      release,
      () => removeContact(folder),
      () => isStarted && fillReserve(folder),
    );
    const choose = () => chooseListening(folder, options.listen);
    const listening = await choose();

    const health = new Health(() => space.room(), log);
    const space: Space = new Space(folder, health.watch(openWithReserve(folder, databasePath)));
    const { database } = space;
    undo.push(() => database.close());
    const ports = { clock: systemClock, random: systemRandom, crypto, database, log: health.overhear(log) };
    const verifier = new ThreadedVerifier(crypto, log);
    undo.push(() => verifier.stop());
    const core = createCore({
      ...ports,
      verifier,
      roots: { load: () => roots.load(), save: (secrets) => withReserve(folder, () => roots.save(secrets)) },
      chunks: space.guard(chunkFolder(folder, options.onChunk)),
      unicode: systemUnicode,
      purgeGraceMs,
      quotaBytes,
      fetchAheadBytes,
      isMailbox: options.isMailbox,
    });
    if (core.isMailbox) limitCache(database, MAILBOX_CACHE_BYTES);
    const protection = new Protection({ folder, crypto, roots, database, core });
    if (passphrase !== undefined && !protection.hasPassphrase) await protection.replace(passphrase);
    protection.finishChange();

    // It takes a second to load, which a start that is refused need not wait for.
    const { Libp2pTransport } = await import("../net/transport.ts");
    const transport = await bindOrChooseAgain(listening, choose, ({ peers }) =>
      Libp2pTransport.open({
        seed: core.hostSeed,
        listen: peers,
        announce,
        relay: options.relay ?? core.isMailbox,
        mdns: options.mdns,
        log,
      }),
    );
    undo.push(() => Promise.race([transport.stop(), sleep(TRANSPORT_STOP_MS, undefined, { ref: false })]));
    undo.push(() => core.stop());
    core.start(transport);

    const version = packageVersion();
    const status = (): StatusView => ({
      peer_id: transport.id,
      addresses: transport.listening(),
      announced: announce,
      relaying: transport.relaying.status(),
      networks: core.networks(),
      ...(core.mailbox && { mailbox: core.mailbox.status() }),
      version,
      pid: process.pid,
      started_at: startedAt,
      crypto: crypto.name,
      discovery: transport.discovery(),
      has_passphrase: protection.hasPassphrase,
      warnings: health.problems(),
    });
    fillReserve(folder);
    isStarted = true;
    const services = { core, transport, database, folder, health, protection, status, log };
    return { services, listening, atStop: (step) => undo.push(step), stop };
  } catch (error) {
    await stop();
    throw explained(error);
  }
}

/**
 * The reserve is for opening the database, and not for the writes that bring it up to date. If those failed all the same,
 * the earlier version would have none left to start with.
 */
function openWithReserve(folder: string, path: string): Database {
  const isBeforeWrites = (error: unknown) => isNoSpace(error) && !isDiskFull((error as Error).cause);
  try {
    return withReserve(folder, () => openDatabaseFile(path), isBeforeWrites);
  } catch (error) {
    if (!isNoSpace(error)) throw error;
    const cause = `The disk is too full to open the database in ${folder}, or to bring it up to date for this version.`;
    const advice = "Nothing was lost. Free some space on that disk, or move the folder to another, and start again.";
    throw new SealsyncError("no_space", `${cause} ${advice}`, { cause: error });
  }
}
