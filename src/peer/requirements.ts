/** What every kind of write checks first, so that a refusal says why. */
import type { Act } from "../auth/types.ts";
import { SealsyncError } from "../errors.ts";
import { isReserved } from "../events/registry.ts";
import { toError } from "../pipeline/refusals.ts";
import type { Replica } from "../pipeline/replica.ts";
import { delaysMember } from "../pipeline/shares.ts";
import type { GroupId } from "../wire/ids.ts";

export function requireUnreserved(type: string): void {
  if (!isReserved(type)) return;
  const message = `The type ${JSON.stringify(type)} belongs to Sealsync itself. Choose another.`;
  throw new SealsyncError("reserved_type", message);
}

export function requireRight({ projection, me }: Replica, group: GroupId, act: Act): void {
  const refusal = projection.membership.mayWrite(me.peer, group, act);
  if (refusal) throw toError(refusal);
}

const OVER_QUOTA =
  "This network has used up its quota on this device, so it takes no more content. Delete some, or start with a larger --quota.";

export function requireRoom(replica: Replica): void {
  if (replica.isOverQuota()) throw new SealsyncError("over_quota", OVER_QUOTA);
}

/** What `status` says of the quota, by code. */
export function roomWarnings(replica: Replica): Record<string, string | false> {
  const isOver = replica.isOverQuota();
  return {
    over_quota: isOver && OVER_QUOTA,
    records_put_off:
      !isOver &&
      !replica.store.parked.putOff.isEmpty() &&
      "This device has no room for all the records that it cannot read, so it passes on less of other groups' mail. Its own groups' events still come first. To carry all, start with a larger --quota.",
    over_share:
      delaysMember(replica) &&
      "A member's changes and keys have outgrown its share of this device's quota, so its latest are not applied here. Start with a larger --quota or, if that member is flooding the network, remove it.",
  };
}
