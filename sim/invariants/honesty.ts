import type { Invariant } from "./define.ts";
import { recordsOwed } from "./leeway.ts";

/** At rest, a peer says "in sync" only of a neighbour that it can reach, and that holds the same records. */
export const honesty: Invariant = ({ world, ledger, violated }) => ({
  atRest(holdings) {
    const byPeer = new Map(holdings.map((holding) => [holding.status.me.peer, holding]));
    for (const holding of holdings) {
      const { name, device, status } = holding;
      for (const neighbour of status.neighbours.filter(({ in_sync }) => in_sync)) {
        const other = byPeer.get(neighbour.peer);
        const claim = `${name} says that it is in sync with ${other?.name ?? neighbour.name}`;
        if (other === undefined || !world.isWired(device, other.device)) violated(`${claim}, which it cannot reach`);
        else if (recordsOwed(holding, other, ledger) + recordsOwed(other, holding, ledger) > 0) {
          violated(`${claim}, which holds other records`);
        }
      }
    }
  },
});
