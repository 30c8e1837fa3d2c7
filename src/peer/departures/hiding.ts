/** Keeps the view in step with the verdicts: what does not count is out of it, with all that it did. */
import { typeOf } from "../../events/registry.ts";
import { slot } from "../../events/types/slot.ts";
import { erase, unerase } from "../../pipeline/erase.ts";
import { fillSlot } from "../../pipeline/fill-slot.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { StoredContext } from "../../store/contexts.ts";
import { counts, type Doubt, type Doubted } from "./doubts.ts";
import { inTime } from "./in-time.ts";

export function hideOrShow(replica: Replica, doubts: Doubt[]): void {
  const misplaced = doubts.map((doubt) => ({
    ...doubt,
    events: doubt.events.filter((event) => counts(replica, doubt, event) === event.isHidden),
  }));
  // We cannot vouch for our own. What is on the lists will have its witness, so it stays in view while the readers sleep.
  const ours = misplaced
    .filter(({ verdict }) => verdict.kind === "needs_witness" && verdict.hit(replica.me.peer))
    .map((doubt) => ({ ...doubt, events: doubt.events.filter(({ isHidden }) => !isHidden) }));
  const kept = new Set(inTime(replica, ours).flat());
  for (const { context, events } of misplaced) {
    const due = events.filter((event) => !kept.has(event));
    flip(replica, context, due);
  }
}

/** Brings events into view or takes them out of it, with all that follows from that. */
function flip(replica: Replica, context: StoredContext, events: Doubted[]): void {
  const { store, change } = replica;
  const type = typeOf(context.lane, context.type);
  const erases = type?.erases;
  const open = (record: number) => replica.open(store.records.bySeq(record)).event;
  let shown = 0;
  for (const { seq, id, record, isHidden } of events) {
    // A delete that has just come to count may have taken it.
    if (!store.events.setHidden(seq, !isHidden)) continue;
    shown += isHidden ? 1 : -1;
    if (isHidden && (context.lane === "content" || erases)) {
      store.events.renumber(seq);
      change.hasContent = true;
    }
    if (context.lane === "content") {
      store.changes[isHidden ? "withdraw" : "note"]({ kind: "hidden", group: context.group, subject: id, record });
      change.hasContent = true;
    }
    if (type === slot) fillSlot(replica, open(record), record, isHidden);
    if (erases && isHidden) erase(replica, erases(open(record)), record);
    else if (erases) unerase(replica, record);
  }
  if (shown !== 0) store.contexts.tally(context.context, shown, -shown);
}
