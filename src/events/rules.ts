/**
 * Where the network and each of its devices stand on the rules.
 *
 * Devices update one at a time, so a change that alters verdicts waits until the network moves to the rules that have it.
 * Invariant: no device goes on as if all were well under rules that it does not know. One that can tell stops by itself.
 * One on rules 1 cannot, so the others give it no more keys and never tell it that it is level, and it warns of both.
 */
import type { Membership } from "../auth/membership.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { RULES } from "../wire/rules.ts";
import type { PublishedPrekey } from "./directory.ts";

export class Rules {
  readonly #membership: Membership;
  readonly #prekeys: ReadonlyMap<PeerId, PublishedPrekey>;

  constructor(membership: Membership, prekeys: ReadonlyMap<PeerId, PublishedPrekey>) {
    this.#membership = membership;
    this.#prekeys = prekeys;
  }

  /** Rules above ours count only while an admin's device knows them, so a false move ends with its author's removal. */
  get inForce(): number {
    const { rules } = this.#membership.departures;
    return rules <= RULES || this.#membership.admins().some((peer) => this.of(peer) > RULES) ? rules : RULES;
  }

  get areAboveOurs(): boolean {
    return this.inForce > RULES;
  }

  /** The newest rules that a device has said that it knows. */
  of(peer: PeerId): number {
    return this.#prekeys.get(peer)?.rules ?? this.#membership.departures.rulesAtAdmission(peer);
  }

  /** The members' devices that do not know our rules. */
  lagging(group?: GroupId): PeerId[] {
    return this.#devices(group).filter((peer) => this.of(peer) < RULES);
  }

  /** Whether the network has moved on without this device. */
  isLeftBehind(peer: PeerId): boolean {
    return this.of(peer) < Math.min(this.#membership.departures.rules, RULES);
  }

  #devices(group = this.#membership.groups()[0]): PeerId[] {
    return group ? this.#membership.readers(group) : [];
  }
}
