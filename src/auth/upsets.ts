/** Whether new control events may have changed a verdict on content that was given before them. */
import type { Node } from "./graph.ts";
import type { View } from "./network.ts";
import { statusIn } from "./proofs.ts";
import type { Replay, Trail } from "./replay.ts";

/** The events of both replays that come after the start that they share. */
function* unshared(a: Replay, b: Replay): Generator<Node> {
  const walks = [a, b].map(({ trail, outcomes }) => ({ trail: trail as Trail | undefined, length: outcomes.size }));
  const [first, second] = walks;
  while (first && second && first.trail !== second.trail) {
    const longer = first.length >= second.length ? first : second;
    if (longer.trail) yield longer.trail.node;
    longer.trail = longer.trail?.earlier;
    longer.length -= 1;
  }
}

export function isUpset(before: View, after: View): boolean {
  const [was, is] = [before.own.state, after.own.state];
  for (const { event } of unshared(before.own, after.own)) {
    const { action } = event;
    if (action.kind === "change" || action.kind === "remove_device" || action.kind === "evict") return true;
    if (action.kind !== "admit") continue;
    const { peer } = action;
    const couldHaveWritten = after.group.concerning.get(peer)?.some(({ id }) => before.own.outcomes.has(id));
    const isSame =
      statusIn(was, peer) === statusIn(is, peer) && was.devices.get(peer)?.user === is.devices.get(peer)?.user;
    if (couldHaveWritten && !isSame) return true;
  }
  return false;
}
