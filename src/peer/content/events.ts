/** The commands and queries on content. */
import type { z } from "zod";
import type { Event } from "../../events/define.ts";
import { LIST_PAGE_BYTES_MAX } from "../../limits.ts";
import { hashTag } from "../../pipeline/index-hashes.ts";
import type { Change, Observer, Replica } from "../../pipeline/replica.ts";
import type { ContentFilter, ContentRow } from "../../store/content.ts";
import type { Coverage, Events, Feed } from "../api.ts";
import { checked } from "../checked.ts";
import type { EphemeralView } from "../ephemeral/api.ts";
import {
  type CompareInput,
  compareInput,
  type EditInput,
  editInput,
  type FeedInput,
  type FilterInput,
  feedInput,
  filterInput,
  type ImportInput,
  importInput,
  type PageInput,
  pageInput,
  type WriteInput,
  type WriteOptions,
  writeInput,
  writeOptions,
} from "../inputs.ts";
import type { Roster } from "../roster.ts";
import { Indexer } from "../search/indexer.ts";
import type { Pace } from "../search/pacer.ts";
import { type Corpus, search, shortlisting } from "../search/search.ts";
import { Segments } from "../search/segments.ts";
import { hasAll, wordsOf } from "../search/words.ts";
import type { EventView } from "../views.ts";
import { Batch } from "./batch.ts";
import { formatPlace, parsePlace } from "./cursors.ts";
import { ContentFeed } from "./feed.ts";
import { writeOnce } from "./idempotency.ts";
import { type Comparison, Importer } from "./imports.ts";
import { Newsroom, type Screen } from "./news.ts";
import { Reader, sizeIfPlain, unknownEvent } from "./reader.ts";
import { deleteContent, editContent, writeContent } from "./writer.ts";

export class ContentEvents implements Events, Observer {
  readonly #replica: Replica;
  readonly #roster: Roster;
  readonly #reader: Reader;
  readonly #corpus: Corpus;
  readonly #indexer: Indexer;
  readonly #importer: Importer;
  readonly #feeds = new Set<ContentFeed>();
  #eventsRead = 0;

  constructor(replica: Replica, roster: Roster, pace: Pace) {
    this.#replica = replica;
    this.#roster = roster;
    this.#reader = new Reader(replica, roster);
    this.#corpus = { replica, reader: this.#reader, segments: new Segments(replica) };
    this.#indexer = new Indexer(this.#corpus, { ...pace, handedOut: () => pace.handedOut() + this.#eventsRead });
    this.#importer = new Importer(replica, roster, this.#reader);
  }

  write(input: WriteInput, options: WriteOptions = {}): { ids: string[] } {
    const { events } = checked(writeInput, input);
    const { idempotencyKey: key } = checked(writeOptions, options);
    const [replica, roster] = [this.#replica, this.#roster];
    return { ids: key === undefined ? writeContent(replica, roster, events) : writeOnce(replica, roster, events, key) };
  }

  compareImport(input: CompareInput): Comparison {
    return this.#importer.compare(checked(compareInput, input));
  }

  import(input: ImportInput): { written: number } {
    return this.#importer.append(checked(importInput, input));
  }

  get(id: string): EventView {
    return this.#reader.view(this.#reader.get(id));
  }

  edit(id: string, input: EditInput): EventView {
    const { data, payload_version: given, reveal: mayReveal = false } = checked(editInput, input);
    const row = this.#reader.get(id);
    const event = this.#reader.open(row);
    const version = given ?? this.#reader.view(row, event).payload_version;
    editContent(this.#replica, this.#reader, event, { data, version, mayReveal });
    return this.get(event.id);
  }

  delete(id: string): { id: string } {
    const row = this.#reader.find(id) ?? this.#reader.find(id, { isHidden: true }) ?? unknownEvent(id);
    const event = this.#reader.open(row);
    deleteContent(this.#replica, event);
    return { id: event.id };
  }

  list(input: PageInput = {}) {
    return this.#page(input, false, (row) => this.#reader.view(row));
  }

  hidden(input: PageInput = {}) {
    return this.#page(input, true, (row) => {
      const event: Event = this.#reader.open(row);
      const verdict = this.#replica.projection.membership.judge(event, { kind: "content", type: event.type });
      const reason = verdict.kind === "needs_witness" ? verdict.reason : "It does not count.";
      return { ...this.#reader.view(row, event), reason };
    });
  }

  count(input: FilterInput = {}): { count: number } & Coverage {
    const { filter, coverage } = this.#once(checked(filterInput, input));
    return { count: this.#replica.store.content.count(filter), ...coverage };
  }

  follow(input: FeedInput, onMore: () => void, screen?: Screen): Feed {
    const { live, resume, q, ...rest } = checked(feedInput, input);
    const filter = this.#filter(rest);
    const query = q === undefined ? undefined : wordsOf(q);
    const shortlist = query && shortlisting(this.#corpus, query);
    const feed: ContentFeed = new ContentFeed(this.#replica.store, {
      live,
      resume,
      filter: () => ({ ...filter(), search: shortlist?.() }),
      passes: (event) => this.#passes(event, query),
      newsroom: new Newsroom(this.#replica, this.#roster, this.#reader, screen),
      onMore,
      onClose: () => this.#feeds.delete(feed),
    });
    this.#feeds.add(feed);
    return feed;
  }

  afterCommit({ hasContent, hasProjected }: Change): void {
    if (hasContent || hasProjected) this.#indexer.wake();
    if (hasContent) for (const feed of this.#feeds) feed.onMore();
  }

  offer(ephemeral: EphemeralView): void {
    for (const feed of this.#feeds) feed.offer(ephemeral);
  }

  endFeeds(): void {
    for (const feed of this.#feeds) feed.end();
  }

  /** Every event on its way to a reader comes by here. Two words may share a hash, so the index has not the last say. */
  #passes(event: EventView, query: ReadonlySet<string> | undefined): boolean {
    this.#eventsRead++;
    return !query || hasAll(event, query);
  }

  /** The filter for one page or count. */
  #once({ q, ...rest }: z.output<typeof filterInput>): { filter: ContentFilter; coverage: Coverage } {
    const filter = this.#filter(rest)();
    if (q === undefined) return { filter, coverage: {} };
    // A step may have failed, or other networks' events may have to be passed over.
    this.#indexer.wake();
    const found = search(this.#corpus, wordsOf(q));
    const { unsearched } = found;
    return { filter: { ...filter, search: () => found }, coverage: unsearched > 0 ? { unsearched } : {} };
  }

  /** Names are looked up once. The time and the author's devices are taken at each use, since a feed outlives them. */
  #filter({ group, type, author, tag, correlation, since, until }: z.output<typeof filterInput>): () => ContentFilter {
    const replica = this.#replica;
    const user = author === undefined ? undefined : this.#roster.findUser(author);
    const fixed = {
      group: group === undefined ? undefined : this.#roster.findGroup(group),
      tag: tag === undefined ? undefined : hashTag(replica, tag),
      correlation: correlation === undefined ? undefined : hashTag(replica, correlation, "correlation"),
      type,
      since,
      until,
    };
    return () => ({
      ...fixed,
      nowMs: replica.clock.wallMs(),
      authors: user && replica.projection.membership.devices(user).map(({ id }) => id),
    });
  }

  #page<View extends EventView>(
    input: PageInput,
    isHidden: boolean,
    view: (row: ContentRow) => View,
  ): { events: View[]; next: string | null } & Coverage {
    const { after, limit, order, ...rest } = checked(pageInput, input);
    const { filter, coverage } = this.#once(rest);
    const place = after === undefined ? undefined : parsePlace(after);
    const rows = this.#replica.store.content.page({ ...filter, isHidden }, order, place, limit + 1);
    const query = rest.q === undefined ? undefined : wordsOf(rest.q);
    const batch = new Batch<View>(limit, LIST_PAGE_BYTES_MAX);
    const taken = batch.fill(rows, (row) => {
      const event = view(row);
      batch.add(event, sizeIfPlain(row, event));
    });
    const last = taken < rows.length ? rows[taken - 1] : undefined;
    const events = batch.items.filter((event) => this.#passes(event, query));
    return { events, next: last ? formatPlace(last) : null, ...coverage };
  }
}
