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
import { Agenda, type Progress, type Setting, standingIn, type Trail } from "./agenda.ts";
import type { Node } from "./graph.ts";
import { decide } from "./rules.ts";
import { compareStanding, type Standing } from "./standing.ts";
import { isRefusal } from "./state.ts";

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
  cleared: Map<string, Node> | undefined;
}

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
  const { state, outcomes, trail } = progress;
  return { state, outcomes, trail, round: { before, chosen, standing, floor, cleared: undefined } };
}

/** The last two lines of the rule. The calls that it nests are kept in a list, as they can be thousands deep. */
function reach(setting: Setting, start: Progress, chosen: Node): Progress {
  let progress = start;
  const call = (goal: Node) => ({ goal, ancestors: new Agenda(setting, goal.parents, progress) });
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
  const agenda = new Agenda(setting, heads, start);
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
