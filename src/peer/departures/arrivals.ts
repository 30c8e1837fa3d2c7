import type { Change, Observer, Replica } from "../../pipeline/replica.ts";

/**
 * Tells what we held in good faith when a control event came. A neighbour chooses the order within a catch-up, so what
 * came in the same one does not count as held, whichever came first.
 */
export class Arrivals implements Observer {
  readonly #replica: Replica;
  readonly #settledSeq: () => number;
  /** By a control event's place in the order of arrival: how many we held before it. Empty for those of earlier runs. */
  readonly #heldBefore = new Map<number, number>();
  /** Where each commit began, of those that brought control events since the oldest catch-up under way began. */
  #commits: { afterSeq: number; version: number }[] = [];
  #version: number;

  constructor(replica: Replica, settledSeq: () => number) {
    this.#replica = replica;
    this.#settledSeq = settledSeq;
    this.#version = replica.projection.membership.version;
  }

  /** Events numbered above this came as part of a catch-up that is still under way. */
  get settledSeq(): number {
    return this.#settledSeq();
  }

  /** Whether more control events or witnesses may be about to come. */
  get isCatchingUp(): boolean {
    return Number.isFinite(this.settledSeq) || this.#replica.store.parked.hasWoken();
  }

  heldBefore(index: number): number | undefined {
    return this.#heldBefore.get(index);
  }

  beforeCommit({ afterSeq }: Change): void {
    const { version } = this.#replica.projection.membership;
    if (version <= this.#version) return;
    this.#commits = this.#commits.filter((commit) => commit.afterSeq >= this.settledSeq);
    const held = this.#commits[0]?.version ?? this.#version;
    this.#commits.push({ afterSeq, version: this.#version });
    for (let index = this.#version; index < version; index++) this.#heldBefore.set(index, held);
  }

  afterCommit(): void {
    this.#version = this.#replica.projection.membership.version;
  }
}
