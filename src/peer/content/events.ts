/** The commands and queries on content. */

import type { z } from "zod";
import type { Event } from "../../events/define.ts";
import type { Change, Observer, Replica } from "../../pipeline/replica.ts";
import { hashTag } from "../../pipeline/store.ts";
import type { ContentFilter, ContentRow } from "../../store/content.ts";
import type { Events, Feed } from "../api.ts";
import type { EphemeralView } from "../ephemeral/api.ts";
import {
  checked,
  type EditInput,
  editInput,
  type FeedInput,
  type FilterInput,
  feedInput,
  filterInput,
  type PageInput,
  pageInput,
  type WriteInput,
  type WriteOptions,
  writeInput,
  writeOptions,
} from "../inputs.ts";
import type { Roster } from "../roster.ts";
import type { EventView } from "../views.ts";
import { formatPlace, parsePlace } from "./cursors.ts";
import { ContentFeed } from "./feed.ts";
import { writeOnce } from "./idempotency.ts";
import { Newsroom, type Screen } from "./news.ts";
import { Reader, unknownEvent } from "./reader.ts";
import { deleteContent, editContent, writeContent } from "./writer.ts";

export class ContentEvents implements Events, Observer {
  readonly #replica: Replica;
  readonly #roster: Roster;
  readonly #reader: Reader;
  readonly #feeds = new Set<ContentFeed>();

  constructor(replica: Replica, roster: Roster) {
    this.#replica = replica;
    this.#roster = roster;
    this.#reader = new Reader(replica, roster);
  }

  write(input: WriteInput, options: WriteOptions = {}): { ids: string[] } {
    const { events } = checked(writeInput, input);
    const { idempotencyKey: key } = checked(writeOptions, options);
    const [replica, roster] = [this.#replica, this.#roster];
    return { ids: key === undefined ? writeContent(replica, roster, events) : writeOnce(replica, roster, events, key) };
  }

  get(id: string): EventView {
    return this.#reader.view(this.#reader.find(id) ?? unknownEvent(id));
  }

  edit(id: string, input: EditInput): EventView {
    const { data, payload_version: version } = checked(editInput, input);
    const row = this.#reader.find(id) ?? unknownEvent(id);
    const event = this.#reader.open(row);
    editContent(this.#replica, this.#reader, event, data, version ?? this.#reader.view(row, event).payload_version);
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

  count(input: FilterInput = {}): { count: number } {
    return { count: this.#replica.store.content.count(this.#filter(checked(filterInput, input))()) };
  }

  follow(input: FeedInput, onMore: () => void, screen?: Screen): Feed {
    const { live, resume, ...filter } = checked(feedInput, input);
    const feed: ContentFeed = new ContentFeed(this.#replica.store, {
      live,
      resume,
      filter: this.#filter(filter),
      newsroom: new Newsroom(this.#replica, this.#roster, this.#reader, screen),
      onMore,
      onClose: () => this.#feeds.delete(feed),
    });
    this.#feeds.add(feed);
    return feed;
  }

  afterCommit({ hasContent }: Change): void {
    if (hasContent) for (const feed of this.#feeds) feed.onMore();
  }

  offer(ephemeral: EphemeralView): void {
    for (const feed of this.#feeds) feed.offer(ephemeral);
  }

  endFeeds(): void {
    for (const feed of this.#feeds) feed.end();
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

  #page<View>(
    input: PageInput,
    isHidden: boolean,
    view: (row: ContentRow) => View,
  ): { events: View[]; next: string | null } {
    const { after, limit, order, ...filter } = checked(pageInput, input);
    const place = after === undefined ? undefined : parsePlace(after);
    const rows = this.#replica.store.content.page({ ...this.#filter(filter)(), isHidden }, order, place, limit + 1);
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    return { events: rows.slice(0, limit).map((row) => view(row)), next: last ? formatPlace(last) : null };
  }
}
