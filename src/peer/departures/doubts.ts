/** The events whose authors lost the right to write them unseen, and how a reader vouches for them. */
import type { Act, Verdict } from "../../auth/types.ts";
import { witness } from "../../events/types/witness.ts";
import { NAMES_PER_WITNESS_MAX } from "../../limits.ts";
import { append, slicesOf } from "../../lists.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { StoredContext } from "../../store/contexts.ts";
import { type EventId, type GroupId, toId } from "../../wire/ids.ts";
import { writeAuth } from "../writes.ts";

export interface Doubted {
  seq: number;
  id: EventId;
  record: number;
  isHidden: boolean;
}

/** The events of one context, which all share a verdict. */
export interface Doubt {
  context: StoredContext;
  act: Act;
  verdict: Verdict;
  events: Doubted[];
}

/** All events that need a witness or are out of view; or, with `hiddenAfter`, those out of view and numbered above it. */
export function doubtsOf({ store, projection }: Replica, hiddenAfter?: number): Doubt[] {
  const contexts = store.contexts.all({ hasHidden: hiddenAfter !== undefined });
  return contexts.flatMap((context) => {
    if (!context.act) return [];
    const act = JSON.parse(context.act) as Act;
    const verdict = projection.membership.judge(context, act);
    if (verdict.kind === "counts" && context.hidden === 0) return [];
    const events = store.events
      .inContext(context.context, hiddenAfter)
      .map(({ seq, id, record, hidden }) => ({ seq, record, id: toId<EventId>(id), isHidden: hidden === 1 }));
    return events.length > 0 ? { context, act, verdict, events } : [];
  });
}

/** Whether a witness by this device would count. */
export function mayVouch(
  { me, projection }: Replica,
  { context, verdict }: Pick<Doubt, "context" | "verdict">,
): boolean {
  if (verdict.kind !== "needs_witness" || projection.rules.areAboveOurs) return false;
  return !verdict.hit(me.peer) && projection.membership.reads(me.peer, context.group);
}

/** Writes witnesses for the events that `choose` picks from those that have none yet. Returns how many it named. */
export function vouch(replica: Replica, doubts: Doubt[], choose: (doubts: Doubt[]) => Doubted[][]): number {
  let named = 0;
  // Vouching for a doubted witness saves all that it names, so those go first.
  for (const isWitness of [true, false]) {
    const open = doubts
      .filter((doubt) => (doubt.context.type === witness.type) === isWitness && mayVouch(replica, doubt))
      .map((doubt) => ({ ...doubt, events: doubt.events.filter((event) => !counts(replica, doubt, event)) }));
    const owed = new Map<GroupId, EventId[]>();
    for (const [index, events] of choose(open).entries()) {
      for (const { id } of events) append(owed, (open[index] as Doubt).context.group, id);
    }
    for (const [group, ids] of owed) {
      for (const names of slicesOf(ids, NAMES_PER_WITNESS_MAX)) writeAuth(replica, group, witness, { names });
      named += ids.length;
    }
  }
  return named;
}

export const counts = ({ projection }: Replica, { context, verdict }: Doubt, { id }: Doubted): boolean =>
  projection.witnesses.counts(id, context.group, verdict);
