import type { Membership } from "../auth/membership.ts";
import type { Claim, Verdict } from "../auth/types.ts";
import { append } from "../lists.ts";
import type { EventId, GroupId } from "../wire/ids.ts";

export interface Witness extends Claim {
  id: EventId;
  names: readonly EventId[];
  /** The departures without a list for which it is the readers' last word. */
  revives: readonly string[];
}

/** Decides between late and backdated: an event whose right was taken unseen counts only if a witness names it. */
export class Witnesses {
  readonly #membership: Membership;
  readonly #all = new Map<EventId, Witness>();
  readonly #naming = new Map<EventId, Witness[]>();
  readonly #revivals = new Map<string, Witness[]>();
  #counting = { revision: -1, witnesses: new Set<Witness>() };

  constructor(membership: Membership) {
    this.#membership = membership;
  }

  /** Rises whenever an answer of `counts` may have changed. */
  get revision(): number {
    return this.#membership.upsets + this.#all.size;
  }

  add(witness: Witness): void {
    this.#all.set(witness.id, witness);
    for (const id of witness.names) append(this.#naming, id, witness);
    for (const departure of witness.revives) append(this.#revivals, `${witness.group}/${departure}`, witness);
  }

  /** Whether a reader of the group has vouched for all that it held of one who left without a list. */
  hasRevived(group: GroupId, departure: EventId): boolean {
    return this.#revivals.get(`${group}/${departure}`)?.some((witness) => this.#counts(witness)) ?? false;
  }

  counts(id: EventId, group: GroupId, verdict: Verdict): boolean {
    if (verdict.kind === "counts") return true;
    return (this.#naming.get(id) ?? []).some((witness) => mayVouch(witness, group, verdict) && this.#counts(witness));
  }

  /** A witness is itself judged as content, so those that count are found by following names from the undoubted. */
  #counts(witness: Witness): boolean {
    if (this.#counting.revision !== this.revision) {
      const judge = (claim: Claim) => this.#membership.judge(claim, { kind: "upkeep" });
      const witnesses = new Set([...this.#all.values()].filter((each) => judge(each).kind === "counts"));
      for (const counting of witnesses) {
        for (const id of counting.names) {
          const named = this.#all.get(id);
          if (named && mayVouch(counting, named.group, judge(named))) witnesses.add(named);
        }
      }
      this.#counting = { revision: this.revision, witnesses };
    }
    return this.#counting.witnesses.has(witness);
  }
}

function mayVouch(witness: Witness, group: GroupId, verdict: Verdict): boolean {
  return verdict.kind === "needs_witness" && witness.group === group && !verdict.hit(witness.author);
}
