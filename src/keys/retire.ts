import { retire } from "../events/types/retire.ts";
import { EVENTS_PER_KEY_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import { write } from "../pipeline/runner.ts";
import { type EventId, toId } from "../wire/ids.ts";
import { controlKey } from "./rotate.ts";

/** Tells couriers and other holders of each dirty key and gone record that no `retire` event names yet. */
export function announceRetired(replica: Replica): void {
  const { dirtyKeys, retired } = replica.store;
  const drafts = dirtyKeys.unannounced().flatMap(({ hint, token }) => {
    const ids = retired.under(hint).flatMap(({ id, isAnnounced }) => (isAnnounced ? [] : toId<EventId>(id)));
    const lists: EventId[][] = [];
    do lists.push(ids.splice(0, EVENTS_PER_KEY_MAX));
    while (ids.length > 0);
    return lists.map((gone) => ({ type: retire, key: controlKey(replica, replica.id), payload: { token, gone } }));
  });
  if (drafts.length > 0) write(replica, drafts);
}
