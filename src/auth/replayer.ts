/**
 * The replay at any heads, without starting from nothing.
 *
 * Resuming from a common ancestor is not enough: a device that was the senior long ago has its latest event chosen
 * back then. What is exact is this. Given the replay of some events, more events change its rounds only from the first
 * in which one of them would have been chosen instead. So we find that round, and resume just before it.
 */

import { required } from "../errors.ts";
import type { EventId } from "../wire/ids.ts";
import { type Setting, seatIn, standingIn } from "./agenda.ts";
import { Cache } from "./cache.ts";
import { beyond, type Node } from "./graph.ts";
import { afterRound, applyOrSkip, type Replay, type Round, resume } from "./replay.ts";
import { ceilingOf, compareStanding } from "./standing.ts";
import type { Voided } from "./state.ts";

const sizeOf = (replay: Replay): number => replay.outcomes.size;

export class Replayer implements Setting {
  readonly voided: Voided;
  /** The replayer that voids nothing, if this is not it. */
  readonly #plain: Replayer | undefined;
  /** For each event, the replay of it and its ancestors. */
  readonly #after = new Map<EventId, Replay>();
  readonly #merges = new Cache<Replay>();
  /** The last result of `latest`. */
  #latest: Replay | undefined;

  private constructor(voided: Voided, plain?: Replayer) {
    this.voided = voided;
    this.#plain = plain;
  }

  static from(founding: Replay): Replayer {
    const replayer = new Replayer(new Map());
    replayer.#after.set(founding.trail.node.id, founding);
    return replayer;
  }

  voiding(voided: Voided): Replayer {
    return new Replayer(voided, this);
  }

  /** Whether `ancestor` is `node` or lies behind it. */
  isBehind(ancestor: Node, node: Node): boolean {
    return (this.#plain ?? this).after(node).outcomes.has(ancestor.id);
  }

  after(node: Node): Replay {
    const known = this.#after.get(node.id);
    if (known) return known;
    for (const missing of beyond([node], this.#after)) this.#after.set(missing.id, this.#append(missing));
    return required(this.#after.get(node.id), "the replay just made");
  }

  at(heads: readonly Node[]): Replay {
    return this.#merge(heads, undefined);
  }

  /** As `at`, for the heads of the whole graph. That only grows, so the last result is a good place to start from. */
  latest(heads: readonly Node[]): Replay {
    this.#latest = this.#merge(heads, this.#latest);
    return this.#latest;
  }

  /** An event that follows all the others is applied last, whichever round chooses it. */
  #append(node: Node): Replay {
    const shared = this.#plain?.after(node);
    if (shared && ![...this.voided.keys()].some((id) => shared.outcomes.has(id))) return shared;
    const ancestors = this.at(node.parents);
    return afterRound(this, this.#unchangedBy(node, ancestors), node, applyOrSkip(this, ancestors, node));
  }

  #merge(heads: readonly Node[], earlier: Replay | undefined): Replay {
    const [only] = heads;
    if (only && heads.length === 1) return this.after(only);
    const ids = heads.map(({ id }) => id);
    return this.#merges.get(ids.sort().join(), () => {
      const bases = [...(earlier ? [earlier] : []), ...heads.map((head) => this.after(head))];
      const largest = bases.reduce((best, base) => (sizeOf(base) > sizeOf(best) ? base : best));
      return resume(this, this.#bestStart(largest, heads), heads);
    });
  }

  /** Any base gives the same result. If a senior's event undoes much of one, that event's own replay may serve better. */
  #bestStart(largest: Replay, heads: readonly Node[]): Replay {
    let best = this.#startFrom(largest, heads);
    while (best.culprit) {
      const next = this.#startFrom(this.after(best.culprit), heads);
      if (sizeOf(next.start) <= sizeOf(best.start)) break;
      best = next;
    }
    return best.start;
  }

  /** How much of `base` the replay at `heads` shares, and the latest event to blame for its being no more. */
  #startFrom(base: Replay, heads: readonly Node[]): { start: Replay; culprit: Node | undefined } {
    let start = base;
    let culprit: Node | undefined;
    for (const node of beyond(heads, base.outcomes)) {
      const unchanged = this.#unchangedBy(node, base);
      if (unchanged !== base && sizeOf(unchanged) <= sizeOf(start)) [start, culprit] = [unchanged, node];
    }
    return { start, culprit };
  }

  /** The replay up to the first round in which `node`, which is not in it, might have been chosen. */
  #unchangedBy(node: Node, replay: Replay): Replay {
    const seat = seatIn(this, node);
    const ceiling = ceilingOf(replay.state, node.device);
    let unchanged = replay;
    let passed: Round[] = [];
    for (let round = replay.round; round; round = round.before.round) {
      if (compareStanding(ceiling, round.floor) > 0) break;
      const cleared = round.cleared?.get(seat);
      if (cleared && this.#follows(node, cleared)) break;
      if (this.#contests(node, round)) [unchanged, passed] = [round.before, []];
      else passed.push(round);
    }
    for (const round of passed) {
      round.cleared ??= new Map();
      round.cleared.set(seat, node);
    }
    return unchanged;
  }

  #contests(node: Node, { before, chosen, standing }: Round): boolean {
    const order = compareStanding(standingIn(this, before.state, node), standing);
    return order < 0 || (order === 0 && !this.#follows(node, chosen));
  }

  /** Asks by way of the parents, as the replay after `node` may be the very one that is being made. */
  #follows(node: Node, ancestor: Node): boolean {
    return node === ancestor || node.parents.some((parent) => this.isBehind(ancestor, parent));
  }
}
