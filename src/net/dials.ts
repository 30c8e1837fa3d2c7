/** Opens connections to single addresses, within a time limit, and looks names up with the system's resolver. */
import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import type { Connection } from "@libp2p/interface";
import { type Multiaddr, multiaddr } from "@multiformats/multiaddr";
import { ADDRESSES_MAX, DIAL_TIMEOUT_MS, LOOKUPS_MAX } from "../limits.ts";
import { isRoutable, parseRemote } from "./addresses.ts";
import { dialFailure } from "./dial-failure.ts";
import { raceStaggered } from "./race.ts";

type Dial = (address: Multiaddr, signal: AbortSignal) => Promise<Connection>;

export class Dials {
  readonly #underWay = new Set<AbortController>();
  /** A lookup cannot be cancelled and holds one of Node's few threads, so dials of one name share it. */
  readonly #lookups = new Map<string, Promise<string[]>>();

  connect(address: string, lost: AbortSignal, dial: Dial): Promise<Connection> {
    return this.attempt(lost, async (signal) => {
      const { name, family, port, isWebSocket } = parseRemote(address) ?? {};
      if (!name || isIP(name)) return dial(multiaddr(address), signal);
      const found = (await this.#lookUp(name)).filter((ip) => !family || isIP(ip) === family);
      signal.throwIfAborted();
      const ips = found.filter(isRoutable);
      // A WebSocket picks among them by itself, so all must be fit to dial.
      if (ips.length === 0 || (isWebSocket && ips.length < found.length)) throw dialFailure("unknownName");
      // A proxy tells its sites apart by name, and its certificate is for the name.
      if (isWebSocket) return dial(multiaddr(address), signal);

      let failure: unknown;
      const connection = await raceStaggered(ips.slice(0, ADDRESSES_MAX), (ip, beaten) =>
        this.attempt(beaten, (own) => dial(multiaddr(`/ip${isIP(ip)}/${ip}/tcp/${port}`), own)).catch((error) => {
          failure ??= error;
          throw error;
        }),
      );
      if (!connection) throw failure;
      return connection;
    });
  }

  /** Gives `task` up when its time is over, when `lost` fires, or at `abortAll`, whether or not it heeds its signal. */
  async attempt<Result>(lost: AbortSignal, task: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const attempt = new AbortController();
    const givenUp = new Promise<never>((_, reject) =>
      attempt.signal.addEventListener("abort", () => reject(dialFailure("silent"))),
    );
    const giveUp = () => attempt.abort();
    const timer = setTimeout(giveUp, DIAL_TIMEOUT_MS);
    lost.addEventListener("abort", giveUp);
    this.#underWay.add(attempt);
    try {
      return await Promise.race([givenUp, task(attempt.signal)]);
    } finally {
      clearTimeout(timer);
      lost.removeEventListener("abort", giveUp);
      this.#underWay.delete(attempt);
    }
  }

  abortAll(): void {
    for (const attempt of this.#underWay) attempt.abort();
  }

  #lookUp(name: string): Promise<string[]> {
    if (!this.#lookups.has(name) && this.#lookups.size >= LOOKUPS_MAX) throw dialFailure("silent");
    const found =
      this.#lookups.get(name) ??
      lookup(name, { all: true })
        .then((entries) => entries.map(({ address }) => address))
        .catch(() => [])
        .finally(() => this.#lookups.delete(name));
    this.#lookups.set(name, found);
    return found;
  }
}
