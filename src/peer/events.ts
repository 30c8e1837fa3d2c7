/** Writing and reading content. */
import type { z } from "zod";
import { SealsyncError } from "../errors.ts";
import type { Event } from "../events/define.ts";
import { isReserved } from "../events/registry.ts";
import { content } from "../events/types/content.ts";
import { chooseKey } from "../keys/choose.ts";
import { toError } from "../pipeline/refusals.ts";
import type { Change, Observer, Replica } from "../pipeline/replica.ts";
import { write } from "../pipeline/runner.ts";
import { hashTag } from "../pipeline/store.ts";
import type { ContentFilter, ContentRow } from "../store/content.ts";
import type { GroupId, Hint } from "../wire/ids.ts";
import type { Events, Feed } from "./api.ts";
import { formatPlace, parsePlace } from "./cursors.ts";
import { ContentFeed } from "./feed.ts";
import {
  checked,
  type FeedInput,
  type FilterInput,
  feedInput,
  filterInput,
  type PageInput,
  pageInput,
  type WriteInput,
  writeInput,
} from "./inputs.ts";
import type { Roster } from "./roster.ts";
import { requireReady } from "./standing.ts";
import type { EventView } from "./views.ts";

export class ContentEvents implements Events, Observer {
  readonly #replica: Replica;
  readonly #roster: Roster;
  readonly #feeds = new Set<ContentFeed>();

  constructor(replica: Replica, roster: Roster) {
    this.#replica = replica;
    this.#roster = roster;
  }

  write(input: WriteInput): { ids: string[] } {
    const replica = this.#replica;
    const { events } = checked(writeInput, input);
    requireReady(replica);
    const drafts = events.map(({ type, data, group, tags }) => {
      const groupId = this.#roster.findGroup(group);
      this.#requireRight(groupId, type);
      return { type: content(type), group: groupId, payload: { data }, tags };
    });
    return replica.transact(() => {
      const keys = new Map<GroupId, Hint>();
      const keyed = drafts.map((draft) => {
        const key = keys.get(draft.group) ?? chooseKey(replica, draft.group, "content", drafts.length);
        keys.set(draft.group, key);
        return { ...draft, key };
      });
      return { ids: write(replica, keyed) };
    });
  }

  list(input: PageInput = {}) {
    return this.#page(input, false, (event) => this.#view(event));
  }

  hidden(input: PageInput = {}) {
    return this.#page(input, true, (event) => {
      const verdict = this.#replica.projection.membership.judge(event, { kind: "content", type: event.type });
      return { ...this.#view(event), reason: verdict.kind === "needs_witness" ? verdict.reason : "It does not count." };
    });
  }

  count(input: FilterInput = {}): { count: number } {
    return { count: this.#replica.store.content.count(this.#filter(checked(filterInput, input))()) };
  }

  follow(input: FeedInput, onMore: () => void): Feed {
    const { live, resume, ...filter } = checked(feedInput, input);
    const feed: ContentFeed = new ContentFeed(this.#replica.store, {
      live,
      resume,
      filter: this.#filter(filter),
      view: (row) => this.#view(this.#open(row)),
      onMore,
      onClose: () => this.#feeds.delete(feed),
    });
    this.#feeds.add(feed);
    return feed;
  }

  afterCommit({ hasContent }: Change): void {
    if (hasContent) for (const feed of this.#feeds) feed.onMore();
  }

  endFeeds(): void {
    for (const feed of this.#feeds) feed.end();
  }

  #requireRight(group: GroupId, type: string): void {
    if (isReserved(type)) {
      throw new SealsyncError(
        "reserved_type",
        `The type ${JSON.stringify(type)} belongs to Sealsync itself. Choose another.`,
      );
    }
    const refusal = this.#replica.projection.membership.mayWrite(this.#replica.me.peer, group, {
      kind: "content",
      type,
    });
    if (refusal) throw toError(refusal);
  }

  /** Names are looked up once. The author's devices are listed at each use, since a feed outlives that list. */
  #filter({ group, type, author, tag, since, until }: z.output<typeof filterInput>): () => ContentFilter {
    const user = author === undefined ? undefined : this.#roster.findUser(author);
    const fixed = {
      group: group === undefined ? undefined : this.#roster.findGroup(group),
      tag: tag === undefined ? undefined : hashTag(this.#replica, tag),
      type,
      since,
      until,
    };
    return () => ({ ...fixed, authors: user && this.#replica.projection.membership.devices(user).map(({ id }) => id) });
  }

  #page<View>(
    input: PageInput,
    isHidden: boolean,
    view: (event: Event) => View,
  ): { events: View[]; next: string | null } {
    const { after, limit, order, ...filter } = checked(pageInput, input);
    const place = after === undefined ? undefined : parsePlace(after);
    const rows = this.#replica.store.content.page({ ...this.#filter(filter)(), isHidden }, order, place, limit + 1);
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    return { events: rows.slice(0, limit).map((row) => view(this.#open(row))), next: last ? formatPlace(last) : null };
  }

  #open({ bytes }: ContentRow): Event {
    return this.#replica.open(bytes).event;
  }

  #view({ id, type, payload, group, author, createdAt, tags }: Event): EventView {
    const { id: user, name, label } = this.#roster.userOf(author);
    const { data } = payload as { data: unknown };
    return {
      id,
      type,
      data,
      group,
      author: { user, name, label, peer: author },
      created_at: createdAt,
      tags: [...tags],
    };
  }
}
