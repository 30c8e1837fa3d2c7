/** The events that this device has accepted, as the leaves of its log. */
import { LOG_STEP_LEAVES_MAX, LOG_STEP_SCANNED_MAX } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { LogbookOptions } from "../../proofs/logbook.ts";
import type { Arrival } from "../../store/arrivals.ts";
import { digitsOf, onlyEvent } from "../content/reader.ts";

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
      eventsWith(replica, id).find(({ group }) => replica.projection.membership.reads(asker, group))?.seq,
  };
}

/** The event that a person means, of any kind, if it is here. Its clock makes content quicker to find. */
export const findEvent = (replica: Replica, reference: string, clock?: number): Arrival | undefined =>
  onlyEvent(eventsWith(replica, digitsOf(reference), clock));

function eventsWith({ store, clock }: Replica, digits: string, knownClock?: number): Arrival[] {
  const now = clock.wallMs();
  const clocks = knownClock === undefined ? store.records.nearId(digits).map((record) => record.clock) : [knownClock];
  const content = [...new Set(clocks)].flatMap((at) => store.arrivals.contentStartingWith(digits, now, at));
  return content.length > 0 ? content : store.arrivals.authStartingWith(digits, now);
}
