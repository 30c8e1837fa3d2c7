import type { Membership } from "../auth/membership.ts";
import type { Claim } from "../auth/types.ts";
import { append } from "../lists.ts";
import type { HostId } from "../ports.ts";
import type { EventId, GroupId, Hint, PeerId, UserId } from "../wire/ids.ts";
import type { Superseded } from "./define.ts";
import type { Witnesses } from "./witnesses.ts";

/** Something that a peer says about itself, and later supersedes by a higher counter. */
interface Notice {
  id: EventId;
  counter: number;
}

export interface PublishedAddress extends Notice, Superseded {
  host: HostId;
  addresses: string[];
  relay?: true;
}

export interface PublishedPrekey extends Notice, Superseded {
  prekeyId: Hint;
  publicKey: Uint8Array;
  /** Keys that no neighbour could hand over. */
  lacking: Hint[];
  /** The newest that the peer knows. */
  rules: number;
  isLeaving: boolean;
}

export interface NameClaim extends Notice, Claim {
  name: string;
}

const supersedes = (notice: Notice, other: Notice | undefined): boolean =>
  !other || notice.counter > other.counter || (notice.counter === other.counter && notice.id > other.id);

/** Each peer's latest notice of one sort. */
export class Latest<Value extends Notice> extends Map<PeerId, Value> {
  /** Returns the notice that is no longer needed, if there is one. */
  offer(peer: PeerId, notice: Value): Value | undefined {
    const held = this.get(peer);
    if (!supersedes(notice, held)) return { ...notice, isRival: notice.counter === held?.counter };
    this.set(peer, notice);
    return held;
  }
}

/** Who is called what. Anyone may claim a name for anything; only the claims of those with the right are read. */
export class Names {
  readonly #membership: Membership;
  readonly #witnesses: Witnesses;
  readonly #me: () => { peer: PeerId } | undefined;
  readonly #claims = new Map<string, NameClaim[]>();

  constructor(membership: Membership, witnesses: Witnesses, me: () => { peer: PeerId } | undefined) {
    this.#me = me;
    this.#membership = membership;
    this.#witnesses = witnesses;
  }

  add(subject: string, claim: NameClaim): void {
    append(this.#claims, `${claim.group}/${subject}/${claim.author}`, claim);
  }

  /** The latest that counts of the names that `author` gave to `subject`. */
  given(group: GroupId, subject: UserId | GroupId, author: PeerId): string | undefined {
    let latest: NameClaim | undefined;
    for (const claim of this.#claims.get(`${group}/${subject}/${author}`) ?? []) {
      if (supersedes(claim, latest) && this.#counts(claim)) latest = claim;
    }
    return latest?.name;
  }

  /** A device that is out may never get the witnesses for what it and its user named, so it goes on without them. */
  #counts(claim: NameClaim): boolean {
    const verdict = this.#membership.judge(claim, { kind: "upkeep" });
    if (this.#witnesses.counts(claim.id, claim.group, verdict)) return true;
    const me = this.#me();
    return (
      !!me && verdict.kind === "needs_witness" && verdict.hit(me.peer) && !this.#membership.reads(me.peer, claim.group)
    );
  }

  /** As the user's highest device has it or, until one has spoken, as the member who admitted the user heard it. */
  ofUser(network: GroupId, user: UserId): string | undefined {
    const devices = this.#membership.devices(user);
    const admitter = devices.find((device) => device.origin === "first")?.admittedBy;
    for (const author of [...devices.map((device) => device.id), ...(admitter ? [admitter] : [])]) {
      const name = this.given(network, user, author);
      if (name !== undefined) return name;
    }
    return undefined;
  }

  ofGroup(group: GroupId): string | undefined {
    const founder = this.#membership.group(group)?.founder;
    return founder && this.given(group, group, founder);
  }
}
