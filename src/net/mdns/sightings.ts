/**
 * The daemons that we have heard of, each for as long as its record lasts. Near the end of that it is asked for again
 * (RFC 6762, section 5.2), and also when it cannot be dialled (section 10.4). Every time here is by a steady clock.
 */
import { DISCOVERED_HOSTS_MAX, DOUBT_GAP_MS, DOUBT_MS, MDNS_TTL_SECONDS, REFRESH_QUESTIONS } from "../../limits.ts";
import { setLatest } from "../../lists.ts";
import type { HostId } from "../../ports.ts";

const LIFETIME_MS = MDNS_TTL_SECONDS * 1000;

/** The part of a record's lifetime after which it is asked for, and by how much askers spread out. */
const REFRESH_SHARE = { least: 0.8, spread: 0.02 };

interface Sighting {
  address: string;
  heardAtMs: number;
  expiresAtMs: number;
  askAtMs: number;
  /** Between one question for it and the next. */
  askGapMs: number;
  /** The first and the latest of a run of failed dials. */
  failed?: { firstMs: number; lastMs: number };
  doubtedAtMs?: number;
}

export class Sightings {
  /** The latest last. */
  readonly #all = new Map<HostId, Sighting>();
  readonly #nowMs: () => number;

  constructor(nowMs = () => performance.now()) {
    this.#nowMs = nowMs;
  }

  has(host: HostId): boolean {
    return this.#all.has(host);
  }

  heard(host: HostId, address: string, ttlSeconds: number): void {
    const [now, lifetimeMs] = [this.#nowMs(), ttlSeconds * 1000];
    const askAtMs = now + lifetimeMs * (REFRESH_SHARE.least + Math.random() * REFRESH_SHARE.spread);
    const askGapMs = (lifetimeMs * (1 - REFRESH_SHARE.least)) / REFRESH_QUESTIONS;
    const sighting = {
      ...this.#all.get(host),
      address,
      heardAtMs: now,
      expiresAtMs: now + lifetimeMs,
      askAtMs,
      askGapMs,
    };
    setLatest(this.#all, host, sighting, DISCOVERED_HOSTS_MAX);
  }

  forget(host: HostId): void {
    this.#all.delete(host);
  }

  noteDial(host: HostId, isReached: boolean): void {
    const [sighting, now] = [this.#all.get(host), this.#nowMs()];
    if (!sighting) return;
    sighting.failed = isReached ? undefined : { firstMs: sighting.failed?.firstMs ?? now, lastMs: now };
    if (isReached || now - (sighting.doubtedAtMs ?? Number.NEGATIVE_INFINITY) < DOUBT_GAP_MS) return;
    const expiresAtMs = Math.min(sighting.expiresAtMs, now + DOUBT_MS);
    Object.assign(sighting, { doubtedAtMs: now, expiresAtMs, askAtMs: now, askGapMs: DOUBT_MS / REFRESH_QUESTIONS });
  }

  /** Forgets those whose time is over, and returns those to ask for now. */
  takeDue(): HostId[] {
    const now = this.#nowMs();
    for (const [host, { expiresAtMs }] of this.#all) if (expiresAtMs <= now) this.#all.delete(host);
    const due = [...this.#all].filter(([, { askAtMs }]) => askAtMs <= now);
    for (const [, sighting] of due) sighting.askAtMs = now + sighting.askGapMs;
    return due.map(([host]) => host);
  }

  /** Those that need not answer a question, with the seconds that each has left. */
  known(): { host: HostId; ttl: number }[] {
    const left = [...this.#all].map(([host, { expiresAtMs }]) => ({ host, leftMs: expiresAtMs - this.#nowMs() }));
    return left.flatMap(({ host, leftMs }) =>
      leftMs > LIFETIME_MS / 2 ? { host, ttl: Math.floor(leftMs / 1000) } : [],
    );
  }

  /** One that is heard after a dial has failed has not merely stopped. */
  list(): { address: string; isUnreachable: boolean }[] {
    return [...this.#all.values()].map(({ address, heardAtMs, failed }) => ({
      address,
      isUnreachable: !!failed && heardAtMs > failed.firstMs && this.#nowMs() - failed.lastMs < LIFETIME_MS,
    }));
  }
}
