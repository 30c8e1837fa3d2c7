import { boxesOf } from "../box.ts";
import { recordsOwed, recordsOwedByBox, recordsOwedToBox } from "./debts.ts";
import type { Check } from "./define.ts";

/** At rest, a peer says "in sync" only of a neighbour or a mailbox that it can reach, and that holds the same records. */
export const honesty: Check = (evidence) => ({
  atRest(holdings) {
    const { world, violated } = evidence;
    const byPeer = new Map(holdings.map((holding) => [holding.status.me.peer, holding]));
    for (const holding of holdings) {
      const { name, device, status } = holding;
      for (const box of boxesOf(world, holding).filter(({ view }) => view.state === "in_sync")) {
        const claim = `${name} says that it is in sync with the mailbox ${box.name}`;
        if (!world.isWired(device, box.device)) violated(`${claim}, which it cannot reach`);
        else if (recordsOwedToBox(evidence, holding, box) + recordsOwedByBox(evidence, box, holding) > 0) {
          violated(`${claim}, which holds other records`);
        }
      }
      for (const neighbour of status.neighbours.filter(({ in_sync }) => in_sync)) {
        const other = byPeer.get(neighbour.peer);
        const claim = `${name} says that it is in sync with ${other?.name ?? neighbour.name}`;
        if (other === undefined || !world.isWired(device, other.device)) violated(`${claim}, which it cannot reach`);
        else if (recordsOwed(evidence, holding, other) + recordsOwed(evidence, other, holding) > 0) {
          violated(`${claim}, which holds other records`);
        }
      }
    }
  },
});
