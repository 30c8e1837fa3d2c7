import { CHECKPOINT_EVENTS_MIN } from "../limits.ts";
import type { EventView } from "../peer/views.ts";
import { copy } from "./copy.ts";

type Placed = Pick<EventView, "id" | "clock" | "expires_at">;

const compare = (a: Placed, b: Placed): number => a.clock - b.clock || (a.id < b.id ? -1 : Number(a.id > b.id));

/**
 * Keeps a state equal to the fold of a changing set of events, in the order that all peers share. An event that sorts
 * last is simply applied. Any other change goes back to a copy of the state from before it. Copies lie further apart
 * the older they are, so they are few, and a change costs a small multiple of the events after it.
 */
export class Fold<State, Event extends Placed> {
  readonly #initial: State;
  readonly #apply: (state: State, event: Event) => void;
  readonly #events = new Map<string, Event>();
  readonly #expiries = new Map<string, number>();
  /** What `#state` is the fold of. */
  readonly #folded: Event[] = [];
  readonly #added = new Set<Event>();
  #checkpoints: { count: number; state: State }[] = [];
  #firstChanged: Placed | undefined;
  #state: State;

  /** `apply` changes the state in place, and is given a copy of the event, which it may keep and change. */
  constructor(initial: State, apply: (state: State, event: Event) => void) {
    this.#initial = copy(initial);
    this.#state = copy(initial);
    this.#apply = apply;
  }

  /** Whether anything has changed since `state` was last called. */
  get isStale(): boolean {
    return this.#firstChanged !== undefined;
  }

  /** Adds an event, or replaces the one with its id. */
  put(event: Event): void {
    this.remove(event.id);
    this.#events.set(event.id, event);
    this.#added.add(event);
    if (event.expires_at !== undefined) this.#expiries.set(event.id, event.expires_at);
    this.#noteChange(event);
  }

  remove(id: string): void {
    const event = this.#events.get(id);
    if (!event) return;
    this.#events.delete(id);
    this.#added.delete(event);
    this.#expiries.delete(id);
    this.#noteChange(event);
  }

  /** Removes what has expired, and returns when the next event will. */
  expire(nowMs: number): number {
    let next = Number.POSITIVE_INFINITY;
    for (const [id, expiresAt] of this.#expiries) {
      if (expiresAt <= nowMs) this.remove(id);
      else next = Math.min(next, expiresAt);
    }
    return next;
  }

  /** A copy, which is the caller's to keep. */
  state(): State {
    const changed = this.#firstChanged;
    if (changed) this.#foldOn(this.#rewindTo(this.#folded.findLastIndex((event) => compare(event, changed) < 0) + 1));
    this.#firstChanged = undefined;
    return copy(this.#state);
  }

  #noteChange(event: Placed): void {
    if (!this.#firstChanged || compare(event, this.#firstChanged) < 0) this.#firstChanged = event;
  }

  /** Takes the state back to at most `count` events, and returns those that it took out and that still stand. */
  #rewindTo(count: number): Event[] {
    if (count === this.#folded.length) return [];
    this.#checkpoints = this.#checkpoints.filter((checkpoint) => checkpoint.count <= count);
    const checkpoint = this.#checkpoints.at(-1) ?? { count: 0, state: this.#initial };
    this.#state = copy(checkpoint.state);
    const stands = (event: Event) => this.#events.get(event.id) === event && !this.#added.has(event);
    return this.#folded.splice(checkpoint.count).filter(stands);
  }

  #foldOn(undone: Event[]): void {
    const events = [...undone, ...this.#added].sort(compare);
    const total = this.#folded.length + events.length;
    this.#added.clear();
    this.#checkpoints = this.#checkpoints.filter(({ count }) => isWorthKeeping(count, total));
    for (const event of events) {
      this.#apply(this.#state, copy(event));
      const count = this.#folded.push(event);
      if (isWorthKeeping(count, total)) this.#checkpoints.push({ count, state: copy(this.#state) });
    }
  }
}

/** Of the multiples of each power of two, the last two. */
function isWorthKeeping(count: number, total: number): boolean {
  const stride = count & -count;
  return stride >= CHECKPOINT_EVENTS_MIN && total - count < 2 * stride;
}
