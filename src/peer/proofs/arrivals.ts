/** The events that this device has accepted, as the leaves of its log. */
import { LOG_STEP_LEAVES_MAX, LOG_STEP_SCANNED_MAX } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { LogbookOptions } from "../../proofs/logbook.ts";
import type { Arrival } from "../../store/arrivals.ts";
import { digitsOf, onlyEvent, unknownEvent } from "../content/reader.ts";

export function leavesOf(replica: Replica): LogbookOptions["source"] {
  const { arrivals, events } = replica.store;
  return {
    after(seq) {
      const end = Math.min(seq + LOG_STEP_SCANNED_MAX, events.lastSeq());
      const entries = arrivals.between(seq, end, LOG_STEP_LEAVES_MAX);
      return { entries, through: entries[LOG_STEP_LEAVES_MAX - 1]?.seq ?? end };
    },
    idOf: (seq) => arrivals.idOf(seq),
    // To admit that we opened an event would tell one who is not in its group that we are.
    find: (id, asker) =>
      contentWith(replica, id).find(({ group }) => replica.projection.membership.reads(asker, group))?.seq,
  };
}

/** The content event that a person means, if it is here. */
export const findContent = (replica: Replica, reference: string, clock?: number): Arrival | undefined =>
  onlyEvent(contentWith(replica, digitsOf(reference), clock));

/** The same for an event of any kind, such as a change of membership. */
export function findAny(replica: Replica, reference: string): Arrival {
  const inAuth = () => replica.store.arrivals.startingWith(digitsOf(reference), replica.clock.wallMs(), "auth");
  return findContent(replica, reference) ?? onlyEvent(inAuth()) ?? unknownEvent(reference);
}

function contentWith({ store, clock }: Replica, digits: string, knownClock?: number): Arrival[] {
  const clocks = knownClock === undefined ? store.records.nearId(digits).map((record) => record.clock) : [knownClock];
  return [...new Set(clocks)].flatMap((at) => store.arrivals.startingWith(digits, clock.wallMs(), "content", at));
}
