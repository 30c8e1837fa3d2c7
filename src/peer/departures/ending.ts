/** Writes the events that may end a right, each with its list and with the keys that it calls for. */
import { tag } from "../../auth/tags.ts";
import type { Action, ActionOf, Position } from "../../auth/types.ts";
import { required } from "../../errors.ts";
import type { Page } from "../../events/lists.ts";
import { ack } from "../../events/types/ack.ts";
import { change } from "../../events/types/change.ts";
import { held } from "../../events/types/held.ts";
import { removeDevice } from "../../events/types/remove-device.ts";
import { rotateUnsafeKeys } from "../../keys/choose.ts";
import { controlKey } from "../../keys/rotate.ts";
import { shareOwedKeys, shareWithEntrants } from "../../keys/share.ts";
import { LIST_PAGES_PER_TRANSACTION_MAX } from "../../limits.ts";
import { toError } from "../../pipeline/refusals.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { write } from "../../pipeline/runner.ts";
import type { EventId, GroupId, PeerId, UserId } from "../../wire/ids.ts";
import { refusalTo, writeAuth } from "../writes.ts";
import { type List, makeList } from "./lists.ts";

export type Amendment = ActionOf<"change" | "remove_device">;

/**
 * The devices that an action takes a right from, and for which our own witness is not enough. It would not count if we
 * lose the right too. For our user's other devices it counts only until that user goes, which hits them and us alike.
 */
export function unwitnessed({ me, projection }: Replica, group: GroupId, action: Action): PeerId[] {
  const { membership, rules } = projection;
  const losers = membership.departures.losersOf(group, action, me.user);
  if (action.kind === "remove_device") return [action.peer];
  if (!losers.includes(me.user) && !rules.areAboveOurs) return [];
  return losers.flatMap((user) => membership.devices(user as UserId).map(({ id }) => id));
}

/** `written` is a list that has gone ahead. */
export function amend(replica: Replica, group: GroupId, action: Amendment, written?: string): void {
  const { me } = replica;
  replica.transact(() => {
    const refusal = refusalTo(replica, action, group);
    if (refusal) throw toError(refusal);
    const { membership, rules } = replica.projection;
    const endsRight = membership.departures.losersOf(group, action, me.user).length > 0;
    const authors = unwitnessed(replica, group, action);
    const list = written ? { hash: written, pages: [] } : endsRight && makeList(replica, group, { authors });
    // Nobody takes anything from a device that is out of the network, so its list cannot come after.
    const goesFirst = list && group === replica.id && authors.includes(me.peer);
    if (goesFirst) writePages(replica, membership.position(group), list.pages);
    const readersBefore = membership.readers(group);
    const tags = list ? [tag("held", list.hash)] : [];
    const id =
      action.kind === "change"
        ? writeAuth(replica, group, change, { changes: action.changes }, tags)
        : writeAuth(replica, group, removeDevice, { peer: action.peer }, tags);
    if (list && !goesFirst) sendAfter(replica, id, list);
    if (!membership.reads(me.peer, group) || rules.areAboveOurs) return;
    // Other groups get new keys from whoever next writes in them.
    rotateUnsafeKeys(replica, group);
    shareWithEntrants(replica, group, readersBefore);
    shareOwedKeys(replica, [group]);
  });
}

export function writePages(replica: Replica, position: Position, pages: Page[]): void {
  const key = controlKey(replica, position.group);
  const drafts = pages.map((payload) => ({ type: held, key, payload, position }));
  if (drafts.length > 0) write(replica, drafts);
}

/** Pages stand where their event does, since its author had the right to write there. */
const positionOf = ({ projection }: Replica, event: EventId): Position =>
  required(projection.membership.departures.positionOf(event), "the event of a list");

function sendAfter(replica: Replica, event: EventId, { pages }: List): void {
  if (pages.length <= LIST_PAGES_PER_TRANSACTION_MAX) writePages(replica, positionOf(replica, event), pages);
  else for (const page of pages) replica.store.held.queuePage(event, held.encode(page));
}

/** Writes some of the pages that wait, in one transaction. */
export function writeQueuedPages(replica: Replica): void {
  replica.transact(() => {
    for (let left = LIST_PAGES_PER_TRANSACTION_MAX; left > 0; left--) {
      const queued = replica.store.held.takePage();
      if (!queued) return;
      writePages(replica, positionOf(replica, queued.ending), [required(held.decode(queued.payload), "a page")]);
    }
  });
}

/**
 * Gives a list to each removal that this device wrote before it knew of lists. Records are numbered as they arrive, so
 * the store still shows which of them came first.
 */
export function listEarlierEndings(replica: Replica): void {
  const { me, projection } = replica;
  const { membership, controlEvents, lists } = projection;
  for (const group of membership.groups().filter((each) => membership.reads(me.peer, each))) {
    const earlier: string[] = [];
    for (const { id, author, isOwn, isOfDevice, list: given } of membership.departures.unlisted(group)) {
      if (author !== me.peer || isOwn) continue;
      const authors = isOfDevice ? membership.devices(me.user).map((device) => device.id) : [];
      const before = required(controlEvents.get(id), "a control event").record;
      const list = given ? { hash: given, pages: [] } : makeList(replica, group, { before, earlier, authors });
      earlier.push(list.hash);
      if (given || list.hash === lists.empty) continue;
      const tags = [tag("held", list.hash), tag("for", id)];
      replica.transact(() => sendAfter(replica, writeAuth(replica, group, ack, {}, tags), list));
    }
  }
}
