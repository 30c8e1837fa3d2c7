/** Keeps the index of words up to date, a short step at a time, and gives way to other work. */
import { newIndexKey } from "../../keys/index-keys.ts";
import {
  INDEX_AFTER_EVENTS,
  INDEX_COMPACTION_SHARE,
  INDEX_STEP_BYTES_MAX,
  INDEX_STEP_EDITED_MAX,
  INDEX_STEP_EVENTS_MAX,
  INDEX_STEP_MS,
  INDEX_STEP_PAGES_MAX,
  INDEX_STEP_REPLACED_MAX,
  SEGMENT_EVENTS,
  TAIL_EVENTS_MAX,
} from "../../limits.ts";
import type { EventId } from "../../wire/ids.ts";
import { type Pace, Pacer } from "./pacer.ts";
import { type Corpus, readWithin, rowsOf } from "./search.ts";
import type { Reach } from "./segments.ts";
import { wordsOfEvent } from "./words.ts";

/** Each step looks at the state and not at what led to it, so indexing goes on after a restart, a purge or a restore. */
export class Indexer {
  readonly #corpus: Corpus;
  readonly #pacer: Pacer;
  /** Once begun, indexing goes on to the last event. */
  #isUnderWay = false;
  #sinceCompaction = 0;

  constructor(corpus: Corpus, pace: Pace) {
    this.#corpus = corpus;
    this.#pacer = new Pacer(corpus.replica, pace, () => this.#step());
    this.wake();
  }

  /** There may be work. */
  wake(): void {
    this.#pacer.wake();
  }

  /** Does one piece of work, and returns whether there may be more. */
  #step(): boolean {
    const { replica, segments } = this.#corpus;
    const all = segments.all();
    const edited = replica.store.words.edited(INDEX_STEP_EDITED_MAX);
    const behind = all.find((segment) => (this.#isUnderWay ? segment.through < segment.last : isDue(segment)));
    this.#isUnderWay = behind !== undefined;
    const outdated = all.find((segment) => segment.outdated >= segment.first);
    if (edited.length > 0) this.#reword(edited, all);
    else if (behind) this.#advance(behind);
    else if (outdated) this.#renew(outdated);
    else return this.#compact();
    return true;
  }

  #advance(segment: Reach): void {
    const { replica, reader, segments } = this.#corpus;
    const { store, clock } = replica;
    const endMs = clock.steadyMs() + INDEX_STEP_MS;
    const sized = store.content.between(segment.through, segment.last, "first", INDEX_STEP_EVENTS_MAX);
    if (sized.length > 0 && segment.secret === null) {
      // A step of its own, so that no key is ever used whose transaction may yet fail.
      store.transaction(() => store.words.save({ ...segment, secret: newIndexKey(replica) }));
      return;
    }
    const isAgain = sized.some(({ seq }) => store.words.has(seq));
    const rows = readWithin(replica, isAgain ? sized.slice(0, INDEX_STEP_REPLACED_MAX) : sized, {
      bytes: INDEX_STEP_BYTES_MAX,
    });
    const termsOf = segment.secret === null ? () => [] : segments.hasher(segment.secret);
    store.transaction(() => {
      const done: number[] = [];
      for (const row of rows) {
        store.words.put(row.seq, termsOf(wordsOfEvent(reader.view(row))));
        done.push(row.seq);
        if (clock.steadyMs() >= endMs) break;
      }
      const isThrough = done.length === sized.length && done.length < INDEX_STEP_EVENTS_MAX;
      store.words.save({ ...segment, through: isThrough ? segment.last : Math.max(...done) });
      this.#sinceCompaction += done.length;
    });
  }

  /** Splits events again, the newest first. Their terms serve until then, and nearly all turn out to be the same. */
  #renew(segment: Reach): void {
    const { replica, reader, segments } = this.#corpus;
    const { store, clock } = replica;
    const endMs = clock.steadyMs() + INDEX_STEP_MS;
    const { first, secret } = segment;
    const sized = store.content.between(first - 1, segment.outdated, "last", INDEX_STEP_EVENTS_MAX);
    const termsOf = secret === null ? () => [] : segments.hasher(secret);
    store.transaction(() => {
      let outdated = first - 1;
      for (const row of readWithin(replica, sized, { bytes: INDEX_STEP_BYTES_MAX })) {
        store.words.put(row.seq, termsOf(wordsOfEvent(reader.view(row))));
        outdated = row.seq - 1;
        if (clock.steadyMs() >= endMs) break;
      }
      store.words.save({ ...segment, outdated });
    });
  }

  /** An event that is not indexed yet will be as it stands by then. */
  #reword(targets: EventId[], all: Reach[]): void {
    const { replica, reader, segments } = this.#corpus;
    const { store } = replica;
    store.transaction(() => {
      for (const row of targets.flatMap((id) => rowsOf(reader, id))) {
        const secret = all.find(({ first, through }) => first <= row.seq && row.seq <= through)?.secret;
        if (secret) store.words.put(row.seq, segments.hasher(secret)(wordsOfEvent(reader.view(row))));
      }
      for (const id of targets) store.words.settleEdited(id);
    });
  }

  #compact(): boolean {
    const { store } = this.#corpus.replica;
    if (this.#sinceCompaction < Math.max(TAIL_EVENTS_MAX, store.events.lastSeq() * INDEX_COMPACTION_SHARE))
      return false;
    const hasMore = store.transaction(() => store.words.compact(INDEX_STEP_PAGES_MAX));
    if (!hasMore) this.#sinceCompaction = 0;
    return hasMore;
  }
}

/** A few events are left for searches to read, unless no more can come to their segment. */
const isDue = ({ first, through, last }: Reach): boolean =>
  last - through >= (last === first + SEGMENT_EVENTS - 1 ? 1 : INDEX_AFTER_EVENTS);
