import { retire } from "../events/types/retire.ts";
import { EVENTS_PER_KEY_MAX } from "../limits.ts";
import { slicesOf } from "../lists.ts";
import type { Replica } from "../pipeline/replica.ts";
import { write } from "../pipeline/runner.ts";
import { type EventId, toId } from "../wire/ids.ts";
import { controlKey } from "./rotate.ts";

/** Tells couriers and other holders of each dirty key and gone record that no `retire` event names yet. */
export function announceRetired(replica: Replica): void {
  const { dirtyKeys, retired } = replica.store;
  const drafts = dirtyKeys.unannounced().flatMap(({ hint, token }) => {
    const ids = retired.under(hint).flatMap(({ id, isAnnounced }) => (isAnnounced ? [] : toId<EventId>(id)));
    // A key with nothing gone under it is announced all the same.
    const lists = ids.length > 0 ? slicesOf(ids, EVENTS_PER_KEY_MAX) : [[]];
    return lists.map((gone) => ({ type: retire, key: controlKey(replica, replica.id), payload: { token, gone } }));
  });
  if (drafts.length > 0) write(replica, drafts);
}
