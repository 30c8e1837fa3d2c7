/** Reads a file of events, one to a line, in batches that fit a request. */
import { SealsyncError } from "../errors.ts";
import { EVENTS_PER_CALL_MAX, IMPORT_BATCH_CHARACTERS, IMPORT_LINE_CHARACTERS_MAX } from "../limits.ts";
import { type Line, readLines } from "../text-file.ts";

/** The fields of an export that an import cannot keep. */
const SET_BY_A_WRITE = ["author", "created_at", "clock", "edited_at"];

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|\d[\d.eE+-]*/gs;

export interface Batch {
  /** How many of the file's events come before these. */
  position: number;
  events: object[];
  /** The line of each event. */
  lines: number[];
  /** How much of the file has been read, from 0 to 1. */
  share: number;
}

export interface Selection {
  /** Takes the place of the events' own. */
  group?: string;
  /** The positions from which, and before which, events are wanted. */
  start?: number;
  end?: number;
  /** Called for a file or a share in an export, which holds neither its bytes nor its key. It has no position. */
  onLeftOut?(): void;
}

export function* batchesOf(file: string, { group, start = 0, end = Infinity, onLeftOut }: Selection): Generator<Batch> {
  let batch: Batch = { position: start, events: [], lines: [], share: 0 };
  let [position, characters] = [0, 0];
  for (const line of readLines(file, IMPORT_LINE_CHARACTERS_MAX)) {
    // This also takes off the byte-order mark of a file that was appended to another.
    const text = line.text.trim();
    if (position >= end) break;
    if (text === "") continue;
    const event = eventIn(file, { ...line, text });
    const isLeftOut = "id" in event && (event.type === "file" || event.type === "share");
    if (isLeftOut) onLeftOut?.();
    if (isLeftOut || position++ < start) continue;
    batch.events.push({ ...event, ...(group && { group }) });
    batch.lines.push(line.number);
    batch.share = line.share;
    characters += text.length;
    if (batch.events.length < EVENTS_PER_CALL_MAX && characters < IMPORT_BATCH_CHARACTERS) continue;
    yield batch;
    [batch, characters] = [{ position, events: [], lines: [], share: line.share }, 0];
  }
  if (batch.events.length > 0) yield batch;
}

/** The daemon checks the fields. */
function eventIn(file: string, { text, number }: Line): Record<string, unknown> {
  const mistake = (cause: string) => new SealsyncError("bad_input", `${file}, line ${number}: ${cause}`);
  let value: unknown;
  let hasLargeNumber = false;
  try {
    value = JSON.parse(text, (_, inner) => {
      hasLargeNumber ||= typeof inner === "number" && Math.abs(inner) > Number.MAX_SAFE_INTEGER;
      return inner;
    });
  } catch (error) {
    const cause = error instanceof RangeError ? "it nests too deeply" : (error as Error).message;
    throw mistake(`this is not JSON (${cause}).\nPut each event on one line of its own.`);
  }
  if (typeof value !== "object" || value === null || !("type" in value && "data" in value)) {
    throw mistake('this is not an event.\nA line looks like {"type": "message", "data": {"text": "Hello"}}');
  }
  const rounded = hasLargeNumber && text.match(STRING_OR_NUMBER)?.find(wouldChange);
  if (rounded) throw mistake(`the number ${rounded} is too large to keep exactly. Put it in quotes.`);
  return Object.fromEntries(Object.entries(value).filter(([field]) => !SET_BY_A_WRITE.includes(field)));
}

/** A whole number of many digits is likely an id, which rounding would spoil. */
function wouldChange(token: string): boolean {
  if (token.startsWith('"')) return false;
  return !Number.isFinite(Number(token)) || (/^\d+$/.test(token) && String(Number(token)) !== token);
}
