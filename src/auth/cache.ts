import { MEMBERSHIP_CACHE_ENTRIES_MAX } from "../limits.ts";

/** Remembers the results of a pure function, and forgets the oldest first. */
export class Cache<Value extends object | boolean> {
  readonly #values = new Map<string, Value>();
  readonly #entriesMax: number;

  constructor(entriesMax = MEMBERSHIP_CACHE_ENTRIES_MAX) {
    this.#entriesMax = entriesMax;
  }

  get(key: string, compute: () => Value): Value {
    const known = this.#values.get(key);
    if (known !== undefined) return known;
    const value = compute();
    this.#values.set(key, value);
    for (const oldest of this.#values.keys()) {
      if (this.#values.size <= this.#entriesMax) break;
      this.#values.delete(oldest);
    }
    return value;
  }

  clear(): void {
    if (this.#values.size > 0) this.#values.clear();
  }
}
