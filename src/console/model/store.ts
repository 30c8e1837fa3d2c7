/** A value that views can watch. They are told once for a burst of changes, so that a flood costs few renders. */
export class Store<Value> {
  readonly #watchers = new Set<() => void>();
  #value: Value;
  #isTellingDue = false;

  constructor(value: Value) {
    this.#value = value;
  }

  get value(): Value {
    return this.#value;
  }

  set(value: Value): void {
    if (value === this.#value) return;
    this.#value = value;
    if (this.#isTellingDue) return;
    this.#isTellingDue = true;
    setTimeout(() => {
      this.#isTellingDue = false;
      for (const watcher of this.#watchers) watcher();
    });
  }

  patch(changes: Partial<Value>): void {
    this.set({ ...this.#value, ...changes });
  }

  /** Returns a way to stop. */
  watch(watcher: () => void): () => void {
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }
}
