import type { Position } from "../auth/types.ts";
import { SealsyncError } from "../errors.ts";
import { HEADS_MAX } from "../limits.ts";
import type { GroupId } from "../wire/ids.ts";
import type { Replica } from "./replica.ts";

/**
 * Where to write an `ack` that brings a group's heads closer to what one event can name, or nothing if they fit. Only a
 * member who forks on purpose leaves so many, and without this it could stop everyone from writing its removal.
 */
export function nextMerge(
  { id: network, me, projection: { membership } }: Replica,
  group: GroupId,
): Position | undefined {
  const crowded = [network, group]
    .map((each) => membership.position(each))
    .find(({ heads }) => heads.length > HEADS_MAX);
  if (!crowded) return undefined;
  const allowsUs = ({ heads }: Pick<Position, "heads">) =>
    !membership.check({ ...crowded, heads, id: network, author: me.peer, action: { kind: "ack" } });
  // The heads that we name must show that we are a member, and some may not.
  const anchor = crowded.heads.find((head) => allowsUs({ heads: [head] }));
  const others = crowded.heads.filter((head) => head !== anchor);
  for (let start = 0; anchor && start < others.length; start += HEADS_MAX - 1) {
    const position = { ...crowded, heads: [anchor, ...others.slice(start, start + HEADS_MAX - 1)].sort() };
    if (allowsUs(position)) return position;
  }
  throw new SealsyncError("conflict", "The group's history has too many branches for this device to join them.");
}
