/** Which peers can be expected to agree. */
import { boxesInReach } from "../box.ts";
import type { Holding } from "../holding.ts";
import type { World } from "../world.ts";
import { dropsEarly, isStalled } from "./exemptions.ts";

/** The ready peers of each network, in sets whose members reach each other directly, through one another or through a mailbox. */
export function islands(world: World, holdings: Holding[]): Holding[][] {
  const left = new Set(holdings.filter(({ status, device }) => status.state === "ready" && !isStalled(device)));
  const found: Holding[][] = [];
  for (const first of left) {
    left.delete(first);
    const island = [first];
    for (const member of island) {
      for (const other of left) {
        const isJoined = areLinked(world, member, other) || shareMailbox(world, member, other);
        if (isJoined && left.delete(other)) island.push(other);
      }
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

function shareMailbox(world: World, a: Holding, b: Holding): boolean {
  const open = (member: Holding) =>
    boxesInReach(world, member)
      .filter(({ isOpen, device }) => isOpen && !dropsEarly(device, member.device))
      .map(({ device }) => device);
  return a.status.id === b.status.id && open(a).some((mailbox) => open(b).includes(mailbox));
}
