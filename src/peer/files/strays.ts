import type { Replica } from "../../pipeline/replica.ts";
import type { Channels } from "../../sync/channels.ts";
import { reasonOf } from "../standing.ts";
import { isInSync } from "../status.ts";

/**
 * Whether chunks that no event names can be of no more use. A repair may have lost their event or its key, and they may
 * be the only copy. So nothing must be left to fetch or to read: any parked record could be that event.
 */
export function knowsEveryFile(replica: Replica, channels: Channels): boolean {
  const { store, projection, me } = replica;
  const { key, other } = store.parked.counts();
  if (reasonOf(replica) || key + other > 0 || store.files.unattached(1).length > 0) return false;
  const neighbours = channels.neighbours();
  return neighbours.length > 0
    ? neighbours.every((channel) => isInSync(replica, channels.exchange.set, channel))
    : projection.membership.readers(replica.id).every((peer) => peer === me.peer);
}
