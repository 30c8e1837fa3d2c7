import { LOG_HOLDERS_MAX } from "../limits.ts";
import type { LogTables } from "../store/log.ts";

/**
 * The sizes of our log of which another device may hold a head. Nothing is folded across one, since the consistency
 * proof from it needs the subtrees on either side. They change in memory, and are saved before the log next changes.
 */
export class Pins {
  readonly #tables: LogTables;
  /** The holder that asked longest ago comes first. */
  readonly #held: Map<string, number[]>;
  /** What the disk has for each holder that has changed. */
  readonly #unsaved = new Map<string, number[]>();

  constructor(tables: LogTables) {
    this.#tables = tables;
    this.#held = new Map(tables.pins());
  }

  get areSaved(): boolean {
    return this.#unsaved.size === 0;
  }

  of(holder: string): number[] {
    return this.#held.get(holder) ?? [];
  }

  all(): Set<number> {
    return new Set([...this.#held.values()].flat());
  }

  /** Adds a size, and keeps so many of the largest. */
  addLatest(holder: string, size: number, countMax: number): void {
    this.set(holder, [...new Set([...this.of(holder), size])].slice(-countMax));
  }

  set(holder: string, sizes: number[]): void {
    const distinct = [...new Set(sizes)].filter((size) => size > 0).sort((a, b) => a - b);
    if (distinct.join() === this.of(holder).join()) return;
    this.#release(holder);
    this.#held.set(holder, distinct);
    const [oldest] = this.#held.keys();
    if (oldest !== undefined && this.#held.size > LOG_HOLDERS_MAX) this.#release(oldest);
  }

  /** Returns the sizes that nobody holds any more. Call `committed` once the transaction has. */
  write(): number[] {
    for (const holder of this.#unsaved.keys()) this.#tables.savePins(holder, this.#held.get(holder));
    const pinned = this.all();
    return [...new Set([...this.#unsaved.values()].flat())].filter((size) => !pinned.has(size));
  }

  committed(): void {
    this.#unsaved.clear();
  }

  #release(holder: string): void {
    if (!this.#unsaved.has(holder)) this.#unsaved.set(holder, this.of(holder));
    this.#held.delete(holder);
  }
}
