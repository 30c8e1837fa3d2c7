/** What is handed to a reader at one time. It is bounded in bytes too, since one event may be as large as a thousand. */
export class Batch<Item> {
  readonly items: Item[] = [];
  readonly #countMax: number;
  #bytesLeft: number;

  constructor(countMax: number, bytesMax: number) {
    this.#countMax = countMax;
    this.#bytesLeft = bytesMax;
  }

  get isFull(): boolean {
    return this.items.length >= this.#countMax || this.#bytesLeft <= 0;
  }

  /** `bytes` saves measuring the item. */
  add(item: Item, bytes = JSON.stringify(item).length): void {
    this.items.push(item);
    this.#bytesLeft -= bytes;
  }

  /** Hands sources to `take` until the batch is full, and returns how many. */
  fill<Source>(sources: Source[], take: (source: Source) => void): number {
    let taken = 0;
    for (const source of sources) {
      if (this.isFull) break;
      take(source);
      taken++;
    }
    return taken;
  }
}
