/**
 * The rule that orders concurrent control events: seniors' history first.
 *
 *     replay(events):
 *       while some are left:
 *         d = of the devices with events left, the one that stands highest in the state so far
 *         e = d's earliest event left (if d has forked, the one with the lowest id)
 *         replay(the ancestors of e that are left)
 *         apply e, or skip it if it is no longer allowed
 */
import { required } from "../errors.ts";
import type { EventId } from "../wire/ids.ts";
import { beyond, file, type Node } from "./graph.ts";
import { decide } from "./rules.ts";
import { compareStanding, type Standing, standingLast, standingOf } from "./standing.ts";
import { isRefusal, type Snapshot, type State } from "./state.ts";
import type { Refusal } from "./types.ts";

/** The events replayed so far, the latest first. */
export interface Trail {
  readonly node: Node;
  readonly earlier: Trail | undefined;
}

export interface Progress extends Snapshot {
  readonly trail: Trail;
}

/** A replay between two rounds of its outermost loop: the only points from which it can be resumed. */
export interface Replay extends Progress {
  readonly round: Round | undefined;
}

export interface Round {
  readonly before: Replay;
  /** The `e` of the round, and where its author stood. */
  readonly chosen: Node;
  readonly standing: Standing;
  /** The lowest standing of this round and all earlier ones. */
  readonly floor: Standing;
  /** By seat: an event known to change neither this round nor an earlier one. `replayer.ts` keeps it. */
  cleared?: Map<string, Node>;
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

export function applyOrSkip({ voided }: Setting, progress: Progress, node: Node): Progress {
  const decision = voided.get(node.id) ?? decide(progress.state, node, "replay");
  return {
    state: isRefusal(decision) ? progress.state : decision,
    outcomes: progress.outcomes.set(node.id, isRefusal(decision) ? decision : null),
    trail: { node, earlier: progress.trail },
  };
}

export function afterRound(setting: Setting, before: Replay, chosen: Node, progress: Progress): Replay {
  const standing = standingIn(setting, before.state, chosen);
  const earlier = before.round?.floor;
  const floor = earlier && compareStanding(earlier, standing) > 0 ? earlier : standing;
  return { ...progress, round: { before, chosen, standing, floor } };
}

/** The events that one call of `replay` has left. */
class Agenda {
  readonly #setting: Setting;
  /** Each has its earliest event last. */
  #strands: Node[][];

  constructor(setting: Setting, events: readonly Node[]) {
    const strands = new Map<string, Node[]>();
    for (const node of events.toReversed()) file(strands, `${node.strand}/${seatIn(setting, node)}`, node);
    this.#setting = setting;
    this.#strands = [...strands.values()];
  }

  /** The earliest event left of the device that stands highest. */
  next(progress: Progress): Node | undefined {
    const fronts = this.#frontsOfSenior(progress).sort((a, b) => (a.id < b.id ? -1 : 1));
    return fronts.find((node) => !fronts.some((other) => other !== node && this.#setting.isBehind(other, node)));
  }

  #frontsOfSenior({ state, outcomes }: Progress): Node[] {
    let highest: Standing | undefined;
    let fronts: Node[] = [];
    for (const strand of this.#strands) {
      const front = dropDone(strand, outcomes);
      if (!front) continue;
      const standing = standingIn(this.#setting, state, front);
      const order = highest ? compareStanding(standing, highest) : -1;
      if (order < 0) [highest, fronts] = [standing, [front]];
      else if (order === 0) fronts.push(front);
    }
    this.#strands = this.#strands.filter((strand) => strand.length > 0);
    return fronts;
  }
}

/** Returns the strand's earliest event that is left. */
function dropDone(strand: Node[], outcomes: Progress["outcomes"]): Node | undefined {
  for (let node = strand.at(-1); node; node = strand.at(-1)) {
    if (!outcomes.has(node.id)) return node;
    strand.pop();
  }
  return undefined;
}

/** The last two lines of the rule. The calls that it nests are kept in a list, as they can be thousands deep. */
function reach(setting: Setting, start: Progress, chosen: Node): Progress {
  let progress = start;
  const call = (goal: Node) => ({ goal, ancestors: new Agenda(setting, beyond(goal.parents, progress.outcomes)) });
  const calls = [call(chosen)];
  while (calls.length > 0) {
    const { goal, ancestors } = required(calls.at(-1), "the innermost call");
    const next = ancestors.next(progress);
    if (next) {
      calls.push(call(next));
    } else {
      progress = applyOrSkip(setting, progress, goal);
      calls.pop();
    }
  }
  return progress;
}

/** Carries a replay on until it holds everything at or behind `heads`. */
export function resume(setting: Setting, start: Replay, heads: readonly Node[]): Replay {
  const agenda = new Agenda(setting, beyond(heads, start.outcomes));
  let replay = start;
  for (let chosen = agenda.next(replay); chosen; chosen = agenda.next(replay)) {
    replay = afterRound(setting, replay, chosen, reach(setting, replay, chosen));
  }
  return replay;
}

export function inOrder({ trail }: Progress): Node[] {
  const nodes: Node[] = [];
  for (let at: Trail | undefined = trail; at; at = at.earlier) nodes.push(at.node);
  return nodes.reverse();
}
