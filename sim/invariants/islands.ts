/** Which peers can be expected to agree. */
import type { Holding } from "../holding.ts";
import type { World } from "../world.ts";

/** The ready peers of each network, in sets whose members reach each other directly or through one another. */
export function islands(world: World, holdings: Holding[]): Holding[][] {
  const left = new Set(holdings.filter(({ status, device }) => status.state === "ready" && !device.disk.isFull));
  const found: Holding[][] = [];
  for (const first of left) {
    left.delete(first);
    const island = [first];
    for (const member of island) {
      for (const other of left) if (areLinked(world, member, other) && left.delete(other)) island.push(other);
    }
    found.push(island);
  }
  return found;
}

/** Without discovery two members may never learn of each other's address, so then only a channel counts. */
export function areLinked(world: World, a: Holding, b: Holding): boolean {
  if (a.status.id !== b.status.id || !world.reaches(a.device, b.device)) return false;
  return world.links.discovery || a.status.neighbours.some(({ peer }) => peer === b.status.me.peer);
}
