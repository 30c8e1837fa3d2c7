/** Tells the transport who relays for one network, and who belongs to it. It is told afresh after each change. */
import {
  PASS_GRACE_MS,
  PASSES_PER_NETWORK_MAX,
  RELAYS_PER_NETWORK_MAX,
  SUMMARY_INTERVAL_MS,
  UPKEEP_INTERVAL_MS,
} from "../limits.ts";
import type { Change, Observer } from "../pipeline/replica.ts";
import type { HostId, KnownRelay, Relaying } from "../ports.ts";
import { type Door, inviteDoor, relayPass } from "../sync/doors.ts";
import type { Wiring } from "../sync/session.ts";
import type { Timers } from "../sync/timers.ts";

export interface RelaysOptions extends Wiring {
  relaying: Relaying;
  timers: Timers;
  /** The addresses that we should publish may have changed. */
  onChange(): void;
}

export class Relays implements Observer {
  readonly #options: RelaysOptions;
  readonly #tellSoon: () => void;
  #isTicking = false;
  #toldAt = 0;

  constructor(options: RelaysOptions) {
    this.#options = options;
    this.#tellSoon = options.timers.soon(
      () => 0,
      () => this.#tell(),
    );
    this.#tell();
  }

  afterCommit({ hasProjected }: Change): void {
    if (hasProjected) this.#tellSoon();
  }

  stop(): void {
    const { relaying, replica } = this.#options;
    relaying.serve(replica.id, []);
    relaying.use(replica.id, []);
  }

  #tell(): void {
    const { relaying, replica, switchboard, onChange } = this.#options;
    // One who leaves may still need a relay to tell the others so.
    const members = replica.isMember() || replica.projection.isLeaving ? this.#members() : [];
    if (relaying.isOffered) relaying.serve(replica.id, replica.isMember() ? members.map(({ host }) => host) : []);

    const before = relaying.addresses(replica.id).join();
    const offers = members.filter(({ relay, host }) => relay && host !== switchboard.transport.id);
    const mailboxes = members.length > 0 ? replica.projection.mailboxes.inUse() : [];
    // Mailboxes go first, as they are the likeliest to be running.
    const relays = this.#withPasses([...mailboxes, ...offers.sort((a, b) => (a.host < b.host ? -1 : 1))]);
    relaying.use(replica.id, relays);
    if (relaying.addresses(replica.id).join() !== before) onChange();

    this.#toldAt = replica.clock.steadyMs();
    if (relays.length === 0 || this.#isTicking) return;
    this.#isTicking = true;
    this.#options.timers.every(SUMMARY_INTERVAL_MS, () => this.#tick());
  }

  #members() {
    const { replica } = this.#options;
    return [...replica.projection.addresses].filter(([peer]) => replica.isMember(peer)).map(([, address]) => address);
  }

  #withPasses(offers: { host: HostId; addresses: string[] }[]): KnownRelay[] {
    const { crypto } = this.#options.replica;
    const doors = offers.length > 0 ? this.#passableDoors() : [];
    return offers
      .slice(0, RELAYS_PER_NETWORK_MAX)
      .map(({ host, addresses }) => ({ host, addresses, passes: doors.map((door) => relayPass(crypto, door, host)) }));
  }

  /** A used link still lets its joiner through until the relay has heard of it, but not once that joiner is removed. */
  #passableDoors(): Door[] {
    const { crypto, id, clock, projection } = this.#options.replica;
    const tainted = projection.membership.invitesOfRemoved();
    const isSpent = ({ used, uses }: { used: number; uses: number }) => Number(used >= uses);
    return projection.membership
      .invites()
      .filter(
        (invite) => !invite.revoked && !tainted.has(invite.id) && clock.wallMs() - invite.expiresAt < PASS_GRACE_MS,
      )
      .sort((a, b) => isSpent(b) - isSpent(a))
      .slice(-PASSES_PER_NETWORK_MAX)
      .map((invite) => inviteDoor(crypto, id, invite.id));
  }

  /** Runs only in a network that has had a relay. */
  #tick(): void {
    const { relaying, replica, switchboard } = this.#options;
    // Links expire with no event.
    if (replica.clock.steadyMs() - this.#toldAt >= UPKEEP_INTERVAL_MS) this.#tell();
    for (const { host, addresses } of this.#members()) {
      if (!relaying.isRelayed(host)) continue;
      relaying.seekDirect({ host, addresses: [...(switchboard.nearby.get(host) ?? []), ...addresses] });
    }
  }
}
