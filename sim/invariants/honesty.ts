import type { Invariant } from "./define.ts";

/** At rest, a peer says "in sync" only of a neighbour that it can reach, and that holds the same records. */
export const honesty: Invariant = ({ world, violated }) => ({
  atRest(holdings) {
    const byPeer = new Map(holdings.map((holding) => [holding.status.me.peer, holding]));
    for (const { name, device, status, digests } of holdings) {
      for (const neighbour of status.neighbours.filter(({ in_sync }) => in_sync)) {
        const other = byPeer.get(neighbour.peer);
        const claim = `${name} says that it is in sync with ${other?.name ?? neighbour.name}`;
        if (other === undefined || !world.isWired(device, other.device)) violated(`${claim}, which it cannot reach`);
        else if (digests.size !== other.digests.size || [...digests].some((digest) => !other.digests.has(digest))) {
          violated(`${claim}, which holds other records`);
        }
      }
    }
  },
});
