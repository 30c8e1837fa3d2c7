/** Whether new control events may have changed a verdict on content that was given before them. */
import { required } from "../errors.ts";
import type { Trail } from "./agenda.ts";
import type { Node } from "./graph.ts";
import type { View } from "./network.ts";
import { statusIn } from "./proofs.ts";
import type { Replay } from "./replay.ts";

interface Walk {
  trail: Trail | undefined;
  length: number;
}

/** The events of both replays that come after the start that they share. */
function* unshared(a: Replay, b: Replay): Generator<Node> {
  let longer: Walk = { trail: a.trail, length: a.outcomes.size };
  let shorter: Walk = { trail: b.trail, length: b.outcomes.size };
  while (longer.trail !== shorter.trail) {
    if (longer.length < shorter.length) [longer, shorter] = [shorter, longer];
    const { node, earlier } = required(longer.trail, "the longer of two different trails");
    yield node;
    longer = { trail: earlier, length: longer.length - 1 };
  }
}

/** Only a change of role, a removal, or an admission that turns out differently can change a verdict. */
export function isUpset(before: View, after: View): boolean {
  const [was, is] = [before.own.state, after.own.state];
  for (const { event } of unshared(before.own, after.own)) {
    const { action } = event;
    if (["change", "claim", "remove_device", "evict"].includes(action.kind)) return true;
    if (action.kind !== "admit") continue;
    const { peer } = action;
    const couldHaveWritten = after.group.concerning.get(peer)?.some(({ id }) => before.own.outcomes.has(id));
    const isSame =
      statusIn(was, peer) === statusIn(is, peer) && was.devices.get(peer)?.user === is.devices.get(peer)?.user;
    if (couldHaveWritten && !isSame) return true;
  }
  return false;
}
