/**
 * Which evictions to believe, when they differ on what the removed had written.
 *
 * Not all: somebody whom a backdated event lets in would spare that very event. Nor just those of the members under the
 * fewest events: an ex-member would void its own removal. The two cases can make the same graph, so the word goes first
 * to whoever is a member either way, and failing that to whoever stands highest in `main`.
 */

import { EVICTION_ROUNDS_MAX } from "../limits.ts";
import { type Eviction, type Scope, stands, voidedBy } from "./evictions.ts";
import { compareStanding, standingOf } from "./standing.ts";
import type { Snapshot, Voided } from "./state.ts";

/** Asks about the eviction and not about its author, so that it holds when the author has since left. */
const isAppliedIn = ({ outcomes }: Snapshot, { node }: Eviction): boolean => outcomes.get(node.id) === null;

/** For each removal, the eviction that has the first word. */
function firstWords(evictions: readonly Eviction[], main: Snapshot, extremes: readonly Snapshot[]): Eviction[] {
  const ranked = evictions
    .map((eviction) => ({
      eviction,
      doubt: Number(!extremes.every((replay) => isAppliedIn(replay, eviction))),
      standing: standingOf(main.state, eviction.node.device),
      id: eviction.node.id,
    }))
    .sort((a, b) => a.doubt - b.doubt || compareStanding(a.standing, b.standing) || (a.id < b.id ? -1 : 1));
  const firsts = new Map<string, Eviction>();
  for (const { eviction } of ranked.reverse()) firsts.set(`${eviction.target}/${eviction.term}`, eviction);
  return [...firsts.values()];
}

/** The events of a child that are void. `replay` replays the scope with the given events void. */
export function voidedEvents(scope: Scope, replay: (voided: Voided) => Snapshot): Voided {
  const { evictions, past, main } = scope;
  const all = evictions.filter((each) => past.has(each.node.id) && !each.isRepeat && stands(each, main));
  const [fewest, most] = [voidedBy(all, scope, "some"), voidedBy(all, scope, "every")];
  if (fewest.size === most.size) return fewest;

  const believed = new Set(firstWords(all, main, [replay(fewest), replay(most)]));
  let voided = voidedBy([...believed], scope);
  for (let round = 0; round < EVICTION_ROUNDS_MAX; round++) {
    const soFar = replay(voided);
    const more = all.filter((eviction) => !believed.has(eviction) && isAppliedIn(soFar, eviction));
    if (more.length === 0) break;
    for (const eviction of more) believed.add(eviction);
    voided = voidedBy([...believed], scope);
  }
  return voided;
}
