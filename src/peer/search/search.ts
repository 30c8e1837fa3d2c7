/** Finds the events that have every word of a query: through the index, and by reading what that has yet to take in. */
import { ROWS_SORTED_MAX, TAIL_BYTES_MAX, TAIL_EDITED_MAX, TAIL_EVENTS_MAX } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Hits } from "../../store/conditions.ts";
import type { ContentRow } from "../../store/content.ts";
import type { EventId } from "../../wire/ids.ts";
import type { Reader } from "../content/reader.ts";
import type { Reach, Segments } from "./segments.ts";
import { hasAll, isAscii } from "./words.ts";

/** What searching and indexing work on. */
export interface Corpus {
  replica: Replica;
  reader: Reader;
  segments: Segments;
}

export interface Found extends Hits {
  /** How many events were neither in the index nor read. */
  unsearched: number;
}

/** An empty phrase, which no row has. */
const NOTHING = '""';

export function search(corpus: Corpus, query: ReadonlySet<string>): Found {
  const { replica, reader, segments } = corpus;
  const { words } = replica.store;
  if (query.size === 0) return { match: NOTHING, outdated: [], read: [], areMany: false, unsearched: 0 };
  const all = segments.all();
  const inEach = all.flatMap(({ secret }) => (secret === null ? [] : `(${segments.hasher(secret)(query).join(" ")})`));

  const targets = words.edited(TAIL_EDITED_MAX);
  const edited = targets.flatMap((id) => rowsOf(reader, id));
  const { rows, left } = tailOf(replica, unindexed(all, query));
  const match = inEach.join(" OR ") || NOTHING;
  return {
    match,
    areMany: words.hasMoreThan(match, ROWS_SORTED_MAX),
    outdated: [...edited, ...rows].map(({ seq }) => seq),
    read: [...edited, ...rows].flatMap((row) => (hasAll(reader.view(row), query) ? row.seq : [])),
    unsearched: left + (targets.length < TAIL_EDITED_MAX ? 0 : words.countEdited() - targets.length),
  };
}

/**
 * Gives a feed a search for each of its reads, which runs when it is first asked. A feed never comes back to what it has
 * passed, so once the index is far behind, or saves it little, it gets no hits and reads every event.
 */
export function shortlisting(corpus: Corpus, query: ReadonlySet<string>): () => () => Hits | undefined {
  let isOfUse = true;
  const run = () => {
    const found = search(corpus, query);
    isOfUse = found.unsearched === 0 && !found.areMany;
    return isOfUse ? found : undefined;
  };
  return () => {
    let hits: Hits | undefined;
    return () => {
      if (isOfUse) hits ??= run();
      return hits;
    };
  };
}

/** In view or not, expired or not. */
export const rowsOf = (reader: Reader, id: EventId): ContentRow[] =>
  [false, true].flatMap((isHidden) => reader.withId(id, { nowMs: 0, isHidden }));

/** Reads events until their records have taken up `room.bytes`. */
export function readWithin({ store }: Replica, sized: { seq: number; size: number }[], room: { bytes: number }) {
  return sized.flatMap(({ seq, size }): ContentRow | [] => {
    if (room.bytes <= 0) return [];
    room.bytes -= size;
    return store.content.numbered(seq) ?? [];
  });
}

/** The events after one number and through another. */
type Stretch = [after: number, through: number];

/** What the index cannot answer for, the newest first. */
function unindexed(segments: Reach[], query: ReadonlySet<string>): Stretch[] {
  const dependsOnUnicode = ![...query].every(isAscii);
  const stretches = segments.flatMap(({ first, outdated, through, last }): Stretch[] => [
    [through, last],
    [first - 1, dependsOnUnicode ? outdated : first - 1],
  ]);
  return stretches.filter(([after, through]) => after < through);
}

/** The newest of these events, and how many others there are. */
function tailOf(replica: Replica, stretches: Stretch[]): { rows: ContentRow[]; left: number } {
  const { content } = replica.store;
  const room = { bytes: TAIL_BYTES_MAX };
  const rows: ContentRow[] = [];
  let count = 0;
  for (const [after, through] of stretches) {
    rows.push(...readWithin(replica, content.between(after, through, "last", TAIL_EVENTS_MAX - rows.length), room));
    count += content.countBetween(after, through);
  }
  return { rows, left: count - rows.length };
}
