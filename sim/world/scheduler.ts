import { required } from "../../src/errors.ts";
import type { Cancel } from "../../src/ports.ts";
import { SIM_TASKS_PER_INSTANT_MAX } from "../limits.ts";

interface Entry {
  at: number;
  /** Breaks ties, so that tasks due at one instant run in the order in which they were set. */
  order: number;
  task: (() => void) | undefined;
}

const isEarlier = (a: Entry, b: Entry): boolean => a.at < b.at || (a.at === b.at && a.order < b.order);

/** Virtual time, in whole milliseconds from 0, and the tasks that wait for it. */
export class Scheduler {
  readonly #heap: Entry[] = [];
  #now = 0;
  #order = 0;
  #tasksThisInstant = 0;

  get now(): number {
    return this.#now;
  }

  after(delayMs: number, task: () => void): Cancel {
    const entry: Entry = { at: this.#now + Math.max(0, Math.ceil(delayMs)), order: this.#order++, task };
    if (Number.isNaN(entry.at)) throw new Error("A timer was set with a delay that is not a number");
    this.#push(entry);
    return () => {
      entry.task = undefined;
    };
  }

  /** Runs the next task that is due by `deadline`. If there is none, moves time to `deadline` and returns false. */
  step(deadline: number): boolean {
    const next = this.#heap[0];
    if (next === undefined || next.at > deadline) {
      this.skipTo(deadline);
      return false;
    }
    this.#dropFirst();
    this.skipTo(next.at);
    if (++this.#tasksThisInstant > SIM_TASKS_PER_INSTANT_MAX) throw new Error("A busy loop keeps time from passing");
    next.task?.();
    return true;
  }

  /** Moves time forward without running anything. Tasks that it passes are overdue, and run next. */
  skipTo(time: number): void {
    if (time <= this.#now) return;
    this.#now = time;
    this.#tasksThisInstant = 0;
  }

  #push(entry: Entry): void {
    let index = this.#heap.length;
    while (index > 0) {
      const parentIndex = (index - 1) >> 1;
      const parent = required(this.#heap[parentIndex], "a heap entry's parent");
      if (!isEarlier(entry, parent)) break;
      this.#heap[index] = parent;
      index = parentIndex;
    }
    this.#heap[index] = entry;
  }

  #dropFirst(): void {
    const last = this.#heap.pop();
    if (last === undefined || this.#heap.length === 0) return;
    let index = 0;
    for (;;) {
      const left = this.#heap[2 * index + 1];
      const right = this.#heap[2 * index + 2];
      const child = left && right && isEarlier(right, left) ? right : left;
      if (child === undefined || !isEarlier(child, last)) break;
      this.#heap[index] = child;
      index = 2 * index + (child === left ? 1 : 2);
    }
    this.#heap[index] = last;
  }
}
