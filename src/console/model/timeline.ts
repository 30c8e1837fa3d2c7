/**
 * A stretch of one conversation, of bounded length, that slides as the reader scrolls. Pages extend it, and the stream
 * keeps it current.
 */
import type { EventView, Network, StreamItem } from "../../client/index.ts";
import { EXPIRY_WAIT_MS_MAX, TIMELINE_EVENTS_MAX, TIMELINE_PAGE_EVENTS } from "../../limits.ts";
import { messageOf } from "./failures.ts";
import { Store } from "./store.ts";

export type Position = Pick<EventView, "clock" | "id">;
export type Side = "older" | "newer";
export type Target = "start" | "end" | { event: string };

export interface Stretch {
  events: EventView[];
  /** The stretch has all that lies between these two. Each is unset at that end of the conversation. */
  older?: Position;
  newer?: Position;
  /** The last jump that was made: a new object for each. Unset until the first has landed. */
  landing?: { target: Target };
  error?: string;
}

type Source = Pick<Network["events"], "list" | "get">;

const compare = (a: Position, b: Position): number => a.clock - b.clock || (a.id < b.id ? -1 : a.id > b.id ? 1 : 0);

export class Timeline {
  readonly state = new Store<Stretch>({ events: [] });
  /** Where the reader is, which is what must not be cut off. Unset while the reader follows the end. */
  reading: Position | undefined;
  readonly group: string;
  readonly #source: Source;
  #loading: Promise<void> | undefined;
  #expiry: ReturnType<typeof setTimeout> | undefined;
  #retry = () => {};

  constructor(source: Source, group: string) {
    this.#source = source;
    this.group = group;
  }

  jump(target: Target): Promise<void> {
    this.#retry = () => this.jump(target);
    return this.#load(async () => {
      const stretch = await this.#around(target);
      return () => {
        const wanted = typeof target === "object" && stretch.events.find(({ id }) => id === target.event);
        this.reading = target === "end" ? undefined : wanted || stretch.events[0];
        return { ...stretch, landing: { target } };
      };
    });
  }

  /** Does nothing while another page is on its way, or after a failure until `retry`. */
  async extend(side: Side): Promise<void> {
    const from = this.state.value[side];
    if (!from || this.#loading || this.state.value.error) return;
    this.#retry = () => this.extend(side);
    await this.#load(async () => {
      const page = await this.#page(side, from);
      return ({ events, ...rest }) => ({
        ...rest,
        events: side === "older" ? [...page.events, ...events] : [...events, ...page.events],
        [side]: page.end,
      });
    });
  }

  retry(): void {
    if (!this.state.value.error) return;
    this.state.patch({ error: undefined });
    this.#retry();
  }

  /** Waits for a page that is on its way, as that may have been read before this happened. */
  async take(item: StreamItem): Promise<void> {
    if (item.kind !== "event" && item.kind !== "edit" && item.kind !== "delete") return;
    if (item.data.group !== this.group) return;
    while (this.#loading) await this.#loading;
    const { events, older, newer, landing } = this.state.value;
    if (item.kind === "delete") return this.#without(({ id }) => id === item.data.id);
    const event = item.data;
    if (!landing || (older && compare(event, older) < 0) || (newer && compare(event, newer) > 0)) return;
    const index = events.findLastIndex((each) => compare(each, event) < 0) + 1;
    this.#show({ ...this.state.value, events: events.toSpliced(index, events[index]?.id === event.id ? 1 : 0, event) });
  }

  close(): void {
    this.#loading = undefined;
    clearTimeout(this.#expiry);
  }

  /** A later load takes the place of this one. */
  #load(read: () => Promise<(stretch: Stretch) => Stretch>): Promise<void> {
    const loading = read()
      .catch((error) => (stretch: Stretch) => ({ ...stretch, error: messageOf(error) }))
      .then((change) => {
        if (this.#loading !== loading) return;
        this.#loading = undefined;
        this.#show(change(this.state.value));
      });
    this.#loading = loading;
    return loading;
  }

  async #around(target: Target): Promise<Stretch> {
    if (typeof target === "string") {
      const side = target === "end" ? "older" : "newer";
      const { events, end } = await this.#page(side);
      return { events, [side]: end };
    }
    const event = await this.#source.get(target.event);
    if (event.group !== this.group) return this.#around("end");
    const [before, after] = await Promise.all([this.#page("older", event), this.#page("newer", event)]);
    return { events: [...before.events, event, ...after.events], older: before.end, newer: after.end };
  }

  /** Oldest first. `end` is set if there is more on that side. */
  async #page(side: Side, from?: Position): Promise<{ events: EventView[]; end: Position | undefined }> {
    const { events, next } = await this.#source.list({
      group: this.group,
      order: side === "older" ? "newest" : "oldest",
      after: from && `${from.clock}.${from.id}`,
      limit: TIMELINE_PAGE_EVENTS,
    });
    return { events: side === "older" ? events.toReversed() : events, end: next === null ? undefined : events.at(-1) };
  }

  #without(isGone: (event: EventView) => boolean): void {
    const { events } = this.state.value;
    if (events.some(isGone)) this.#show({ ...this.state.value, events: events.filter((event) => !isGone(event)) });
  }

  #show(stretch: Stretch): void {
    this.state.set(this.#trimmed(stretch));
    this.#awaitExpiry();
  }

  #trimmed(stretch: Stretch): Stretch {
    const excess = stretch.events.length - TIMELINE_EVENTS_MAX;
    if (excess <= 0) return stretch;
    const { reading } = this;
    const readAt = stretch.events.findLastIndex((event) => !reading || compare(event, reading) <= 0);
    const start = Math.max(0, Math.min(excess, readAt - TIMELINE_EVENTS_MAX / 2));
    const events = stretch.events.slice(start, start + TIMELINE_EVENTS_MAX);
    return {
      ...stretch,
      events,
      ...(start > 0 && { older: events[0] }),
      ...(start < excess && { newer: events.at(-1) }),
    };
  }

  /** The stream says nothing of expiry. */
  #awaitExpiry(): void {
    clearTimeout(this.#expiry);
    const dueAt = Math.min(...this.state.value.events.map(expiryOf));
    if (dueAt === Number.POSITIVE_INFINITY) return;
    const expire = () => {
      this.#without((event) => expiryOf(event) <= Date.now());
      this.#awaitExpiry();
    };
    this.#expiry = setTimeout(expire, Math.min(dueAt - Date.now(), EXPIRY_WAIT_MS_MAX));
  }
}

export const expiryOf = (event: EventView): number => event.expires_at ?? Number.POSITIVE_INFINITY;
