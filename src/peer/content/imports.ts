/**
 * Lists of events that are written once, however often they are handed in. An import remembers only which event stands
 * at each position, and a list is recognised by comparing it with those events. A hash of it would do that too, but
 * would let the text of a deleted event be guessed.
 */
import type { z } from "zod";
import { required, SealsyncError } from "../../errors.ts";
import { encodeJson } from "../../events/json.ts";
import { IMPORTED_ID_DIGITS, TTL_MS_MAX } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Imported } from "../../store/imports.ts";
import type { compareInput, importInput } from "../inputs.ts";
import type { Roster } from "../roster.ts";
import { requireReady } from "../standing.ts";
import { isWrittenAs } from "./idempotency.ts";
import type { Reader } from "./reader.ts";
import { groupToWriteIn, type NewEvent, writeContent } from "./writer.ts";

/** How a stretch of a list compares with the same stretch of an earlier import. */
export interface Likeness {
  import: number;
  /** How many events that import has. */
  length: number;
  /** How many are the same, before any that differs. One that is gone is neither. */
  same: number;
  differs_at: number | null;
}

export interface Comparison {
  imports: Likeness[];
  /** The number for a new import. */
  next: number;
}

type Line = z.output<typeof importInput>["events"][number];

/** Stands for an event that had expired before it could be imported. */
const NEVER_WRITTEN: Imported = { clock: 0, digits: "-" };

export class Importer {
  readonly #replica: Replica;
  readonly #roster: Roster;
  readonly #reader: Reader;

  constructor(replica: Replica, roster: Roster, reader: Reader) {
    this.#replica = replica;
    this.#roster = roster;
    this.#reader = reader;
  }

  /** Writes nothing, but refuses what a write would refuse. */
  compare({ position, events, among }: z.output<typeof compareInput>): Comparison {
    requireReady(this.#replica);
    for (const [index, event] of events.entries()) this.#check(event, index);
    const latest = this.#replica.store.imports.latest();
    const numbers = among ?? Array.from({ length: latest }, (_, index) => index + 1);
    return { imports: numbers.map((number) => this.#likeness(number, position, events)), next: latest + 1 };
  }

  /** Adds to the end of an import, all or nothing. Events that are here under their own id, or have expired, are passed over. */
  append({ import: number, position, events }: z.output<typeof importInput>): { written: number } {
    const replica = this.#replica;
    const { store } = replica;
    if (number > store.imports.latest() + 1 || position !== store.imports.length(number)) {
      throw new SealsyncError("conflict", "Another import has run meanwhile. Run this one again.");
    }
    const now = replica.clock.wallMs();
    const known = events.map(
      (line) => this.#held(line) ?? ((line.expires_at ?? Infinity) <= now ? NEVER_WRITTEN : null),
    );
    const fresh = events.filter((_, index) => !known[index]).map((line) => toWrite(line, now));
    replica.transact(() => {
      const ids = fresh.length > 0 ? writeContent(replica, this.#roster, fresh) : [];
      const firstClock = (store.events.latestClock() ?? 0) - ids.length + 1;
      const written = ids.map((id, index) => ({ clock: firstClock + index, digits: id.slice(0, IMPORTED_ID_DIGITS) }));
      for (const [index, place] of known.entries()) {
        store.imports.add(number, position + index, place ?? required(written.shift(), "an imported event"));
      }
    });
    return { written: fresh.length };
  }

  #check({ type, group, data }: Line, index: number): void {
    try {
      groupToWriteIn(this.#replica, this.#roster, type, group);
      encodeJson({ data });
    } catch (error) {
      throw error instanceof SealsyncError
        ? new SealsyncError(error.code, `events[${index}]: ${error.message}`)
        : error;
    }
  }

  #likeness(number: number, position: number, lines: Line[]): Likeness {
    const { imports, content } = this.#replica.store;
    const likeness: Likeness = { import: number, length: imports.length(number), same: 0, differs_at: null };
    for (const [index, line] of lines.entries()) {
      const place = imports.at(number, position + index);
      if (!place) break;
      const [row] = content.at({ nowMs: 0 }, place.clock, place.digits);
      if (!row) continue;
      const event = this.#reader.open(row);
      const isSame = line.id === event.id || isWrittenAs(this.#roster, line, event);
      if (!isSame) return { ...likeness, differs_at: position + index };
      likeness.same++;
    }
    return likeness;
  }

  #held({ id }: Line): Imported | undefined {
    const [row] = id === undefined ? [] : this.#reader.withId(id, { nowMs: 0 });
    return id && row ? { clock: row.clock, digits: id.slice(0, IMPORTED_ID_DIGITS) } : undefined;
  }
}

function toWrite({ id: _, expires_at: expiresAt, ...event }: Line, nowMs: number): NewEvent {
  return expiresAt === undefined ? event : { ...event, ttl_ms: Math.min(expiresAt - nowMs, TTL_MS_MAX) };
}
