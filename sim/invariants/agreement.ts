import { append } from "../../src/lists.ts";
import type { Holding } from "../holding.ts";
import { listed } from "../scenario/words.ts";
import type { Invariant } from "./define.ts";
import { islands } from "./islands.ts";

/**
 * Peers agree on a group's members, traits, devices, gates and skipped events: those who share it and reach each other,
 * and any who hold the same control events, even if they are apart or removed.
 */
export const agreement: Invariant = ({ world, violated }) => ({
  atRest(holdings) {
    const circles = new Map<string, { holding: Holding; group: string }[]>();
    for (const [index, island] of islands(world, holdings).entries()) {
      for (const holding of island) {
        for (const { id: group } of holding.groups.filter(({ joined }) => joined)) {
          append(circles, `${group} ${index}`, { holding, group });
        }
      }
    }
    for (const holding of holdings) {
      for (const { id: group } of holding.groups) {
        const events = [group, holding.status.id].flatMap((each) => holding.peer.members.audit(each).entries);
        append(circles, `${group} ${events.map(({ id }) => id).sort()}`, { holding, group });
      }
    }
    for (const circle of circles.values()) {
      const [first, ...rest] = circle.map(({ holding, group }) => ({
        name: holding.name,
        facts: factsOf(holding, group),
      }));
      const other = rest.find(({ facts }) => `${facts}` !== `${first?.facts}`);
      if (!first || !other) continue;
      const only = (a: typeof first, b: typeof first) => listed(a.facts.filter((fact) => !b.facts.includes(fact)));
      return violated(`${first.name} has ${only(first, other)} where ${other.name} has ${only(other, first)}`);
    }
  },
});

/** Names are left out, since they are not control events and one who is out gets no new ones. */
function factsOf({ peer, groups }: Holding, group: string): string[] {
  const short = (id: string) => id.slice(0, 8);
  const { lifecycle, gates } = groups.find(({ id }) => id === group) ?? {};
  const users = peer.members
    .list({ group, all: true })
    .members.map(
      ({ id, state, traits, peers }) => `${short(id)} ${state} ${listed(traits)} on ${listed(peers.map(short))}`,
    );
  const skipped = peer.members
    .audit(group)
    .entries.flatMap(({ id, type, skipped }) => (skipped ? `${type} ${short(id)} skipped` : []));
  return [...users, ...skipped, `${lifecycle} ${JSON.stringify(gates)}`].sort();
}
