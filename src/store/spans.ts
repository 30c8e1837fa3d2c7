import { SPAN_CLOCKS } from "../limits.ts";
import { Table } from "./table.ts";

export const spanOf = (clock: number): number => clock - (clock % SPAN_CLOCKS);

/**
 * The times at which the events in each stretch of logical clocks claim to have been written. Time mostly rises with
 * the clock, so this does the work of an index on it, at a write for each batch and not for each event.
 */
export class Spans extends Table {
  widen(events: readonly { clock: number; createdAt: number }[]): void {
    const spans = new Map<number, [earliest: number, latest: number]>();
    for (const { clock, createdAt } of events) {
      const [earliest, latest] = spans.get(spanOf(clock)) ?? [createdAt, createdAt];
      spans.set(spanOf(clock), [Math.min(earliest, createdAt), Math.max(latest, createdAt)]);
    }
    const sql = `INSERT INTO spans (network, first_clock, earliest, latest) VALUES (?, ?, ?, ?) ON CONFLICT
                 DO UPDATE SET earliest = min(earliest, excluded.earliest), latest = max(latest, excluded.latest)`;
    for (const [firstClock, times] of spans) this.sql.run(sql, this.network, firstClock, ...times);
  }
}
