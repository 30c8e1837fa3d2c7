/** A write that is retried with the same key is stored once, also across a restart. */
import { isDeepStrictEqual } from "node:util";
import { concat, fromHex, unpack, utf8 } from "../../crypto/bytes.ts";
import { required, SealsyncError } from "../../errors.ts";
import type { Event } from "../../events/define.ts";
import type { Json } from "../../events/json.ts";
import { IDEMPOTENCY_FORGOTTEN_PER_WRITE, IDEMPOTENCY_KEPT_MS } from "../../limits.ts";
import { indexHash } from "../../pipeline/index-hashes.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Receipt } from "../../store/receipts.ts";
import { type EventId, ID_BYTES, toId } from "../../wire/ids.ts";
import type { Roster } from "../roster.ts";
import { type NewEvent, writeContent } from "./writer.ts";

export function writeOnce(replica: Replica, roster: Roster, events: NewEvent[], idempotencyKey: string): EventId[] {
  const { store, clock } = replica;
  const key = indexHash(replica, "idempotency-key", utf8(idempotencyKey));
  const receipt = store.receipts.of(key);
  if (receipt) return repeated(replica, roster, events, receipt);
  return replica.transact(() => {
    const ids = writeContent(replica, roster, events);
    const firstClock = required(store.events.latestClock(), "the clock of a new event") - ids.length + 1;
    store.receipts.forget(clock.wallMs() - IDEMPOTENCY_KEPT_MS, IDEMPOTENCY_FORGOTTEN_PER_WRITE);
    store.receipts.add(key, { firstClock, ids: concat(...ids.map(fromHex)) }, clock.wallMs());
    return ids;
  });
}

/** Compares with the stored events, since a hash of the request would let its text be guessed after a delete. */
function repeated(
  replica: Replica,
  roster: Roster,
  events: NewEvent[],
  { firstClock, ids: packed }: Receipt,
): EventId[] {
  const ids = unpack(packed, ID_BYTES).map(toId<EventId>);
  const isSame = (event: NewEvent, index: number) => {
    const [row] = replica.store.content.at({ nowMs: 0 }, firstClock + index, ids[index] ?? "");
    return !row || isWrittenAs(roster, event, replica.open(row.bytes).event);
  };
  if (ids.length === events.length && events.every(isSame)) return ids;
  throw new SealsyncError(
    "conflict",
    "This idempotency key was used for other events. Give each write a key of its own.",
  );
}

/** Whether a stored event is what writing `asked` would give, but for its times. */
export function isWrittenAs(roster: Roster, asked: NewEvent, stored: Event): boolean {
  const { type, data, group, tags, payload_version: version = 1, causation = null, correlation = null } = asked;
  return (
    type === stored.type &&
    roster.findGroup(group) === stored.group &&
    version === stored.payloadVersion &&
    causation === stored.causation &&
    correlation === stored.correlation &&
    // As it would be stored, but in any order of fields.
    isDeepStrictEqual(JSON.parse(JSON.stringify([data, tags])), [(stored.payload as Json).data, stored.tags])
  );
}
