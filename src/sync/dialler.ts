import { inviteIdOf } from "../events/proof.ts";
import { DIAL_PATIENCE_MS, REDIAL_MS_FIRST, REDIAL_MS_MAX, REVISIT_MS_MAX, REVISIT_REMOVED_MS } from "../limits.ts";
import type { DialTarget, HostId } from "../ports.ts";
import { formatCircuitAddress, parseCircuitAddress } from "../wire/circuit-address.ts";
import { inviteDoor, relayPass } from "./doors.ts";
import { chance } from "./rate.ts";
import type { Wiring } from "./session.ts";

/** A daemon that may be in the network, or a bare address from a link. */
interface Target extends DialTarget {
  /** Lower goes first. */
  rank: number;
  isRemoved?: boolean;
}

interface Standing {
  failures: number;
  dueAt: number;
  wasReached: boolean;
  isAnswered: boolean;
}

interface Attempt {
  addresses: string[];
  startedAt: number;
  isConnected: boolean;
  /** Something has changed since it began, so its failure proves nothing. */
  isOutdated: boolean;
}

export interface Visits {
  /** Whether there is a channel to `host`, or a handshake under way. */
  isVisiting(host: HostId): boolean;
  /** Whether `host` has refused us, so that asking again is of no use. */
  isShut(host: HostId): boolean;
  /** Starts a handshake with a connected daemon. */
  visit(host: HostId, done: (isAnswered: boolean) => void): void;
  /** A target has become due before its time. */
  seekSoon(): void;
}

/** How a search for other members has gone so far. */
export type Search = "searching" | "unreachable" | "unanswered";

/** Chooses whom to dial, from members' addresses, the LAN and the link, and backs off from those that lead nowhere. */
export class Dialler {
  readonly #wiring: Wiring;
  readonly #visits: Visits;
  readonly #standings = new Map<string, Standing>();
  readonly #underWay = new Map<string, Attempt>();
  #hasBegun = false;
  #isStopped = false;

  constructor(wiring: Wiring, visits: Visits) {
    this.#wiring = wiring;
    this.#visits = visits;
  }

  /** Some of a link's addresses always fail at once, so there is no verdict while any target is on its first try. */
  get search(): Search {
    const standings = [...this.#standings.values()];
    if (standings.some(({ wasReached, isAnswered }) => wasReached && !isAnswered)) return "unanswered";
    const isUntried = !this.#hasBegun || [...this.#underWay.keys()].some((key) => !this.#standings.has(key));
    return isUntried || standings.some(({ isAnswered }) => isAnswered) ? "searching" : "unreachable";
  }

  /** Brings the attempts under way up to `wanted`, as far as there are targets that are due. */
  dial(wanted: number, { hasChannels, isExploring }: { hasChannels: boolean; isExploring: boolean }): void {
    const { replica } = this.#wiring;
    this.#hasBegun = true;
    const now = replica.clock.steadyMs();
    const isHopeful = ({ isConnected, startedAt }: Attempt) => isConnected || now - startedAt < DIAL_PATIENCE_MS;
    const room = wanted - [...this.#underWay.values()].filter(isHopeful).length;
    if (room <= 0) return;
    const targets = this.#targets(hasChannels);
    for (const key of this.#standings.keys()) if (!targets.has(key)) this.#standings.delete(key);

    // The likeliest go first, except when we look for another island: its peers are the very ones that have failed.
    const odds = (key: string, { rank }: Target) => rank + Math.min(this.#standings.get(key)?.failures ?? 0, 3) / 3;
    const due = [...targets]
      .filter(([key, { host }]) => !this.#underWay.has(key) && !(host && this.#visits.isVisiting(host)))
      .filter(([key]) => (this.#standings.get(key)?.dueAt ?? now) <= now)
      .map(([key, target]) => ({ key, target, order: (isExploring ? 0 : odds(key, target)) + chance(replica.random) }))
      .sort((a, b) => a.order - b.order);
    for (const { key, target } of due.slice(0, room)) this.#attempt(key, target);
  }

  /** Tries for new connections to neighbours that have fallen silent. Should the old ones be sound, nothing changes. */
  redial(hosts: HostId[]): void {
    if (hosts.length === 0) return;
    for (const [key, target] of this.#targets(true)) {
      if (!target.host || !hosts.includes(target.host) || this.#underWay.has(key)) continue;
      const attempt = this.#begin(key, target);
      this.#wiring.switchboard.transport.dial(target, (host) => {
        if (this.#underWay.get(key) !== attempt) return;
        this.#underWay.delete(key);
        const isReplaced = host !== undefined && !this.#visits.isVisiting(host);
        if (isReplaced) this.forgive(host);
        if (isReplaced || attempt.isOutdated) this.#visits.seekSoon();
      });
    }
  }

  /** Calls on a connected daemon now, however many neighbours we have and however it went before. */
  visitNow(host: HostId): void {
    this.forgive(host);
    const target = this.#targets(false).get(host);
    if (target && !this.#visits.isVisiting(host)) this.#attempt(host, target);
  }

  /** Forgets past failures with `host`, or with everyone. */
  forgive(host?: HostId): void {
    if (host) this.#standings.delete(host);
    else this.#standings.clear();
    for (const [key, attempt] of this.#underWay) attempt.isOutdated ||= !host || key === host;
  }

  /** A daemon that we could not reach has shown itself. One that we reached in vain is no likelier for that. */
  seen(host: HostId): void {
    const { replica, switchboard } = this.#wiring;
    if (!this.#standings.get(host)?.wasReached) this.forgive(host);
    // A dial of its old addresses would take seconds to fail. The least age keeps announcements from piling dials up.
    const attempt = this.#underWay.get(host);
    if (!attempt || attempt.isConnected || replica.clock.steadyMs() - attempt.startedAt < REDIAL_MS_FIRST) return;
    const hasMoved = switchboard.nearby.get(host)?.some((address) => !attempt.addresses.includes(address));
    if (hasMoved) this.#underWay.delete(host);
  }

  stop(): void {
    this.#isStopped = true;
  }

  /** An attempt that is given up or replaced later finds that it is no longer the one under way, and does nothing. */
  #begin(key: string, { addresses }: Target): Attempt {
    const attempt = {
      addresses,
      startedAt: this.#wiring.replica.clock.steadyMs(),
      isConnected: false,
      isOutdated: false,
    };
    this.#underWay.set(key, attempt);
    return attempt;
  }

  #attempt(key: string, target: Target): void {
    const { replica, switchboard } = this.#wiring;
    const attempt = this.#begin(key, target);
    const end = (wasReached: boolean, isAnswered: boolean, leastDelayMs = 0) => {
      this.#underWay.delete(key);
      if (attempt.isOutdated && !wasReached) {
        this.#visits.seekSoon();
        return;
      }
      const failures = this.#standings.get(key)?.failures ?? 0;
      // Even an answered call counts against its target, until the channel proves to be of use and it is forgiven.
      const isPatient = wasReached && replica.projection.keyring.control(replica.id);
      const delayMs = Math.min(REDIAL_MS_FIRST * 2 ** failures, isPatient ? REVISIT_MS_MAX : REDIAL_MS_MAX);
      this.#standings.set(key, {
        failures: failures + 1,
        dueAt: (wasReached ? replica.clock.steadyMs() : attempt.startedAt) + Math.max(delayMs, leastDelayMs),
        wasReached,
        isAnswered,
      });
    };
    const reached = (host: HostId | undefined) => {
      if (this.#isStopped || this.#underWay.get(key) !== attempt) return;
      attempt.isConnected = true;
      if (!host || !switchboard.isConnected(host)) end(false, false);
      else if (this.#visits.isShut(host)) end(true, true, Number.POSITIVE_INFINITY);
      else if (this.#visits.isVisiting(host)) end(true, true);
      else
        this.#visits.visit(host, (isAnswered) =>
          end(true, isAnswered, isAnswered && target.isRemoved ? REVISIT_REMOVED_MS : 0),
        );
    };
    if (target.host && switchboard.isConnected(target.host)) reached(target.host);
    else switchboard.transport.dial(target, reached);
  }

  #targets(hasChannels: boolean): Map<string, Target> {
    const { replica, switchboard } = this.#wiring;
    const { addresses: published, join, membership } = replica.projection;
    const targets = new Map<string, Target>();
    for (const host of switchboard.hosts()) targets.set(host, { host, addresses: [], rank: 1 });
    for (const [host, addresses] of switchboard.nearby) targets.set(host, { host, addresses, rank: 1 });
    for (const { host } of replica.projection.mailboxes.all()) targets.delete(host);
    // A removed device dials us to hear of its removal, unless it holds us as removed too. Only one who is left without
    // neighbours can be in that position, and it looks in on those that are in sight anyway.
    for (const [peer, { host }] of published) {
      const target = membership.status(peer) === "removed" && targets.get(host);
      if (target && !hasChannels && replica.isMember()) targets.set(host, { ...target, rank: 2, isRemoved: true });
      else if (target) targets.delete(host);
    }
    const claimed = new Set<HostId>();
    for (const [peer, { host, addresses }] of published) {
      if (host === switchboard.transport.id || !replica.isMember(peer)) continue;
      const nearby = switchboard.nearby.get(host);
      // A member that claims another's host must not replace that one's addresses.
      const key = claimed.has(host) ? peer : host;
      claimed.add(host);
      targets.set(key, { host, addresses: [...new Set([...(nearby ?? []), ...addresses])], rank: nearby ? 0.5 : 1 });
    }
    if (hasChannels || !join) return targets;
    const { crypto, id } = replica;
    const pass = (relay: HostId) => relayPass(crypto, inviteDoor(crypto, id, inviteIdOf(crypto, join.secret)), relay);
    const atMailbox = (switchboard.transport.relaying && join.mailbox?.addresses) || [];
    const throughMailbox = atMailbox.map((address) => formatCircuitAddress({ address }));
    // A relay that is a member can admit us itself.
    const relays = join.addresses.flatMap((address) => parseCircuitAddress(address)?.address ?? []);
    for (const address of [
      ...join.addresses,
      ...throughMailbox,
      ...relays.filter((each) => !atMailbox.includes(each)),
    ]) {
      targets.set(address, { addresses: [address], rank: 0, pass });
    }
    return targets;
  }
}
