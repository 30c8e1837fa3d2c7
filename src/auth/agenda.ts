/** The choice that the replay makes in each round: the earliest event left of the device that stands highest. */
import { append } from "../lists.ts";
import type { EventId, UserId } from "../wire/ids.ts";
import { beyond, type Node } from "./graph.ts";
import { compareStanding, type Standing, standingLast, standingOf } from "./standing.ts";
import type { Snapshot, State } from "./state.ts";
import type { Refusal } from "./types.ts";

/** The events replayed so far, the latest first. */
export interface Trail {
  readonly node: Node;
  readonly earlier: Trail | undefined;
}

export interface Progress extends Snapshot {
  readonly trail: Trail;
}

/** What the rule needs to know beyond the events themselves. */
export interface Setting {
  /** Events that stand last and are skipped whatever the state, with the reason. */
  readonly voided: ReadonlyMap<EventId, Refusal>;
  /** Whether `ancestor` is `node` or lies behind it. */
  isBehind(ancestor: Node, node: Node): boolean;
}

export const seatIn = ({ voided }: Setting, node: Node): string => (voided.has(node.id) ? `-${node.seat}` : node.seat);

export const standingIn = ({ voided }: Setting, state: State, node: Node): Standing =>
  voided.has(node.id) ? standingLast(node.device.id) : standingOf(state, node.device);

/** Events of one seat that follow one another. */
interface Strand {
  /** Any one of them: they all stand alike. */
  readonly sample: Node;
  /** The earliest is last. */
  readonly left: Node[];
  standing: Standing;
}

type Moved = UserId | "nobody" | "anybody";

/** The only user whose devices an event can raise or lower. Most events have one, which saves looking at all. */
function userMovedBy({ event: { action }, device }: Node): Moved {
  if (action.kind === "ack") return "nobody";
  if (action.kind === "admit") return action.user;
  return action.kind === "invite" || action.kind === "remove_device" ? device.user : "anybody";
}

/** The strand's earliest event that has not been replayed. */
function frontOf({ left }: Strand, { outcomes }: Progress): Node | undefined {
  for (let node = left.at(-1); node; node = left.at(-1)) {
    if (!outcomes.has(node.id)) return node;
    left.pop();
  }
  return undefined;
}

/** The events that one call of `replay` has left. */
export class Agenda {
  readonly #setting: Setting;
  /** The highest standing last. */
  readonly #strands: Strand[];
  readonly #byUser = new Map<Moved, Strand[]>();
  /** How far the replay had come when the strands were last sorted. */
  #sortedAt: Trail;

  /** Holds what lies at or behind `heads` and has not been replayed. */
  constructor(setting: Setting, heads: readonly Node[], progress: Progress) {
    const strands = new Map<string, Strand>();
    for (const node of beyond(heads, progress.outcomes).reverse()) {
      const key = `${node.strand}/${seatIn(setting, node)}`;
      const strand = strands.get(key) ?? {
        sample: node,
        left: [],
        standing: standingIn(setting, progress.state, node),
      };
      strand.left.push(node);
      strands.set(key, strand);
    }
    for (const strand of strands.values()) append(this.#byUser, strand.sample.device.user, strand);
    this.#setting = setting;
    this.#strands = [...strands.values()];
    this.#sortedAt = progress.trail;
    this.#sort();
  }

  /** Of a device that has forked, the earliest event with the lowest id. */
  next(progress: Progress): Node | undefined {
    this.#catchUp(progress);
    const fronts = this.#frontsOfSenior(progress).sort((a, b) => (a.id < b.id ? -1 : 1));
    return fronts.find((node) => !fronts.some((other) => other !== node && this.#setting.isBehind(other, node)));
  }

  #sort(): void {
    this.#strands.sort((a, b) => compareStanding(b.standing, a.standing));
  }

  #catchUp({ state, trail }: Progress): void {
    const moved = new Set<Moved>();
    for (let at: Trail | undefined = trail; at && at !== this.#sortedAt; at = at.earlier)
      moved.add(userMovedBy(at.node));
    this.#sortedAt = trail;
    const stale = moved.has("anybody") ? this.#strands : [...moved].flatMap((id) => this.#byUser.get(id) ?? []);
    let isSorted = true;
    for (const strand of stale) {
      const standing = standingIn(this.#setting, state, strand.sample);
      isSorted &&= compareStanding(standing, strand.standing) === 0;
      strand.standing = standing;
    }
    if (!isSorted) this.#sort();
  }

  #frontsOfSenior(progress: Progress): Node[] {
    let top = this.#strands.at(-1);
    while (top && !frontOf(top, progress)) {
      this.#strands.pop();
      top = this.#strands.at(-1);
    }
    const highest = top?.standing;
    if (!highest) return [];
    const lower = this.#strands.findLastIndex(({ standing }) => compareStanding(standing, highest) !== 0);
    return this.#strands.slice(lower + 1).flatMap((strand) => frontOf(strand, progress) ?? []);
  }
}
