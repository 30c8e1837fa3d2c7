/** Which doubted events were written in time, going by what those who ended their authors' rights held. */
import { tag } from "../../auth/tags.ts";
import type { Ending } from "../../auth/types.ts";
import type { PayloadOf } from "../../events/define.ts";
import { deletion } from "../../events/types/delete.ts";
import { name } from "../../events/types/name.ts";
import { retire } from "../../events/types/retire.ts";
import { witness } from "../../events/types/witness.ts";
import { TAGS_MAX } from "../../limits.ts";
import { append, slicesOf } from "../../lists.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { type EventId, type GroupId, type PeerId, toId } from "../../wire/ids.ts";
import { writeAuth } from "../writes.ts";
import type { Doubt, Doubted } from "./doubts.ts";
import { listedAmong } from "./lists.ts";

const deletesOwn = ({ context, act }: Doubt): boolean =>
  context.type === deletion.type && act.kind === "content" && act.own === true;

/** What an ending that had no list can bring back: nothing that could do harm if it were backdated after all. */
const isRevivable = (doubt: Doubt): boolean =>
  doubt.context.lane === "content" || doubt.context.type === name.type || deletesOwn(doubt);

const awaitsRevival = ({ projection }: Replica, group: GroupId, { id, isOwn, isUnlisted }: Ending): boolean =>
  isOwn && isUnlisted && !projection.witnesses.hasRevived(group, id);

/** The lists that an event must be on, or nothing if some loss has none that could save it. */
function listsFor(replica: Replica, doubt: Doubt, isReviving: boolean): string[] | undefined {
  const { membership } = replica.projection;
  const { context, verdict } = doubt;
  if (verdict.kind !== "needs_witness" || verdict.losses.length === 0) return undefined;
  const lists: string[] = [];
  for (const loss of verdict.losses) {
    const ending = membership.departures.ending(context.group, loss);
    if (!ending || (ending.isUnlisted && !isRevivable(doubt))) return undefined;
    const isLeavers = membership.userOf(context.author) === ending.user;
    if (ending.list) lists.push(ending.list);
    else if (!(isReviving && isLeavers && awaitsRevival(replica, context.group, ending))) return undefined;
  }
  return lists;
}

/**
 * For each doubt, its events that are on the list of every loss that their author had not seen. With "any", Bob could be
 * put out of a group, backdate, and bless that by leaving the network.
 *
 * A departure on rules 1 has no list, and its author can write none now. With `isReviving`, all that we hold passes for it.
 */
export function inTime(replica: Replica, doubts: Doubt[], isReviving = false): Doubted[][] {
  const needs = doubts.map((doubt) => listsFor(replica, doubt, isReviving));
  const byList = new Map<string, Doubted[]>();
  for (const [index, { events }] of doubts.entries()) {
    for (const list of new Set(needs[index])) for (const event of events) append(byList, list, event);
  }
  const unlisted = new Set<Doubted>();
  for (const [list, events] of byList) {
    const records = events.map(({ record }) => record);
    for (const [index, isListed] of listedAmong(replica, list, records).entries()) {
      if (!isListed) unlisted.add(events[index] as Doubted);
    }
  }
  const announced = new Set(announcedInTime(replica, doubts).flat());
  return doubts.map(({ events }, index) =>
    events.filter((event) => announced.has(event) || (needs[index] && !unlisted.has(event))),
  );
}

/**
 * The deletes whose author had said in time, by a `retire` that counts, that their targets are gone. Couriers have dropped
 * those on its word, and could read that word where they could not read the delete.
 *
 * Only an exit from the network ends the right to write a `retire`. After any other loss, one that counts proves nothing.
 */
function announcedInTime(replica: Replica, doubts: Doubt[]): Doubted[][] {
  const { id: main, store, projection } = replica;
  const { membership } = projection;
  const payloadOf = <Type>(record: number) =>
    replica.open(store.records.bySeq(record)).event.payload as PayloadOf<Type>;
  const gone = new Map<PeerId, Set<EventId>>();
  const goneBy = (author: PeerId) => {
    const contexts = store.contexts.all().filter((each) => each.author === author && each.type === retire.type);
    const counting = contexts.flatMap((context) => {
      const verdict = membership.judge(context, { kind: "upkeep" });
      return store.events
        .inContext(context.context)
        .filter(({ id }) => projection.witnesses.counts(toId(id), main, verdict));
    });
    return new Set(counting.flatMap(({ record }) => payloadOf<typeof retire>(record).gone));
  };
  const isByExitAlone = ({ context, verdict }: Doubt) =>
    membership.status(context.author) === "removed" &&
    verdict.kind === "needs_witness" &&
    verdict.losses.every((loss) => membership.departures.ending(context.group, loss)?.group === main);
  return doubts.map((doubt) => {
    const { context, events } = doubt;
    const { author } = context;
    if (events.length === 0 || !deletesOwn(doubt) || !isByExitAlone(doubt)) return [];
    const ids = gone.get(author) ?? goneBy(author);
    gone.set(author, ids);
    return ids.size > 0 ? events.filter(({ record }) => ids.has(payloadOf<typeof deletion>(record).target.id)) : [];
  });
}

/** By group, the departures without a list for which no reader has vouched yet, and for which we could. */
export function revivalsDue(replica: Replica): Map<GroupId, EventId[]> {
  const { id: main, me, projection } = replica;
  const { membership } = projection;
  const due = new Map<GroupId, EventId[]>();
  const inMain = membership.departures.unlisted(main);
  for (const group of membership.groups().filter((each) => membership.reads(me.peer, each))) {
    const endings = group === main ? inMain : [...inMain, ...membership.departures.unlisted(group)];
    for (const ending of endings.filter((each) => awaitsRevival(replica, group, each))) {
      const isUs = ending.user === me.user && (ending.author === me.peer || !ending.isOfDevice);
      if (!isUs && membership.user(group, ending.user)) append(due, group, ending.id);
    }
  }
  return due;
}

/** Says that the readers have vouched, so that nothing which turns up later passes for these departures. */
export function closeRevivals(replica: Replica, due: Map<GroupId, EventId[]>): void {
  for (const [group, endings] of due) {
    for (const names of slicesOf(endings, TAGS_MAX)) {
      const tags = names.map((id) => tag("revived", id));
      writeAuth(replica, group, witness, { names }, tags);
    }
  }
}
