/** A device's Merkle log of event ids. It reads only what is committed, so whatever it shows survives a crash. */
import { concat, NO_BYTES, unpack } from "../crypto/bytes.ts";
import { HASH_BYTES } from "../crypto/crypto.ts";
import { required, SealsyncError } from "../errors.ts";
import { LOG_BLOCK_LEVEL, LOG_STARTS_PINNED_MAX, LOG_STEP_LEAVES_MAX } from "../limits.ts";
import type { Random } from "../ports.ts";
import type { Leaf, LogState, LogTables } from "../store/log.ts";
import { LOG_ID_BYTES } from "../wire/proofs.ts";
import { BLOCK_LEAVES, foldAcross, foldLeaves } from "./folding.ts";
import {
  consistencySpans,
  inclusionSpans,
  isConsistent,
  isIncluded,
  leafHash,
  nodeHash,
  type Place,
  placesIn,
  rootOver,
  type Span,
  type Tree,
} from "./merkle.ts";
import { Pins } from "./pins.ts";

/** Where the ids are kept, under numbers that only grow. Before it loses one, it gives it to `LogTables.noteGone`. */
export interface LeafSource {
  /** A step's worth of those after `seq`, in order, and how far it has looked. At the end that is `seq` itself. */
  after(seq: number): { entries: Leaf[]; through: number };
  idOf(seq: number): Uint8Array | undefined;
}

export interface LogStore {
  log: LogTables;
  transaction<T>(work: () => T): T;
}

/** Holds the heads of earlier starts. No device has this name. */
const STARTS = "";

export class MerkleLog {
  readonly pins: Pins;
  readonly #store: LogStore;
  readonly #tables: LogTables;
  readonly #source: LeafSource;
  readonly #random: Random;
  /** How far the source has been read. Passing over other networks' events is not worth a write. */
  #scanned: number;

  constructor(store: LogStore, source: LeafSource, random: Random) {
    this.#store = store;
    this.#tables = store.log;
    this.#source = source;
    this.#random = random;
    this.#scanned = store.log.state()?.through ?? 0;
    this.pins = new Pins(store.log);
    this.pins.addLatest(STARTS, this.size, LOG_STARTS_PINNED_MAX);
  }

  get size(): number {
    return this.#tables.state()?.size ?? 0;
  }

  /** Whether the log has come as far as the event with this number. */
  hasReached(seq: number): boolean {
    return this.#scanned >= seq;
  }

  /** The log as it is on disk. An empty one is first given its id there. */
  tree(): Tree & { id: Uint8Array } {
    if (!this.#tables.state()) this.#write(() => this.#append([]));
    const state = required(this.#tables.state(), "the log");
    return { id: state.id, size: state.size, root: rootOver(peaksOf(state)) };
  }

  /** Adds the next leaves, and folds some that are gone. Returns whether there may be more to do. */
  step(): boolean {
    const { entries, through } = this.#source.after(this.#scanned);
    const gone = this.#tables.gone(LOG_STEP_LEAVES_MAX);
    if (entries.length + gone.length > 0) {
      this.#write(() => {
        foldLeaves(this.#tables, gone, this.pins.all());
        this.#append(entries);
      });
    }
    this.#scanned = through;
    const wasFull = Math.max(entries.length, gone.length) >= LOG_STEP_LEAVES_MAX;
    return wasFull || this.#source.after(through).through > through;
  }

  /** Saves the pins, and with them whatever `work` writes. */
  save(work: () => void = () => {}): void {
    this.#write(work);
  }

  /** Proves that the event with this number, which the log has reached and the source still has, is in `tree()`. */
  inclusion(seq: number): { index: number; path: Uint8Array[] } {
    const [tree, block, id] = [this.tree(), this.#tables.blockAround(seq), this.#source.idOf(seq)];
    if (!block?.seqs.includes(seq) || !id) throw damage();
    const index = block.position * BLOCK_LEAVES + block.seqs.indexOf(seq);
    const path = this.#hashesOf(inclusionSpans(index, [0, tree.size]));
    if (!path || !isIncluded(leafHash(id), index, tree, path)) throw damage();
    return { index, path };
  }

  /** The root at an earlier size, and the path from it to `tree()`. Nothing if that size is folded away, or never was. */
  consistency(size: number): { root: Uint8Array; path: Uint8Array[] } | undefined {
    const tree = this.tree();
    if (size === 0 || size > tree.size) return undefined;
    if (size === tree.size) return { root: tree.root, path: [] };
    const [root, ...path] = this.#hashesOf([[0, size], ...consistencySpans(size, [0, tree.size])]) ?? [];
    if (root && !isConsistent({ size, root }, tree, path)) throw damage();
    return root && { root, path };
  }

  /** Every write saves the pins, so a crash can lose only who was given the head that the next start finds. */
  #write(work: () => void): void {
    this.#store.transaction(() => {
      for (const size of this.pins.write()) foldAcross(this.#tables, size, this.pins.all());
      work();
    });
    this.pins.committed();
  }

  #append(entries: Leaf[]): void {
    const tables = this.#tables;
    const state = tables.state() ?? { id: this.#random(LOG_ID_BYTES), size: 0, through: 0, peaks: NO_BYTES };
    const peaks = peaksOf(state);
    let { size, through } = state;
    let block = tables.block(Math.floor(size / BLOCK_LEAVES));
    for (const { seq, id } of entries) {
      block ??= { position: Math.floor(size / BLOCK_LEAVES), firstSeq: seq, seqs: [] };
      block.seqs.push(seq);
      [size, through] = [size + 1, seq];
      let hash = leafHash(id);
      for (let level = 1; size % 2 ** level === 0; level++) {
        const left = peaks.pop();
        if (!left) throw damage();
        hash = nodeHash(left, hash);
        if (level >= LOG_BLOCK_LEVEL) tables.saveNode(level, size / 2 ** level - 1, { hash, isFolded: false });
      }
      peaks.push(hash);
      if (size % BLOCK_LEAVES > 0) continue;
      tables.saveBlock(block);
      block = undefined;
    }
    if (block) tables.saveBlock(block);
    tables.saveState({ id: state.id, size, through, peaks: concat(...peaks) });
  }

  /** Nothing if one of them lies inside a subtree that is folded. */
  #hashesOf(spans: Span[]): Uint8Array[] | undefined {
    const blocks = new Map<number, (number | null)[]>();
    const idAt = (index: number) => {
      const position = Math.floor(index / BLOCK_LEAVES);
      if (!blocks.has(position)) blocks.set(position, this.#tables.block(position)?.seqs ?? []);
      const seq = blocks.get(position)?.[index % BLOCK_LEAVES];
      return seq ? (this.#source.idOf(seq) ?? this.#tables.goneId(seq)) : undefined;
    };
    const hashAt = ({ level, position }: Place): Uint8Array | undefined => {
      const stored = this.#tables.node(level, position);
      if (stored || level >= LOG_BLOCK_LEVEL) return stored?.hash;
      const id = level === 0 ? idAt(position) : undefined;
      if (level === 0) return id && leafHash(id);
      const [left, right] = [0, 1].map((side) => hashAt({ level: level - 1, position: 2 * position + side }));
      return left && right && nodeHash(left, right);
    };
    const peaks = spans.map((span) => placesIn(span).map(hashAt));
    return peaks.every(areKnown) ? peaks.map(rootOver) : undefined;
  }
}

const areKnown = (hashes: (Uint8Array | undefined)[]): hashes is Uint8Array[] => !hashes.includes(undefined);

const peaksOf = ({ peaks }: LogState): Uint8Array[] => unpack(peaks, HASH_BYTES);

const damage = () =>
  new SealsyncError(
    "database_damaged",
    "This device's log is damaged. Stop the daemon and run: sealsync repair --force",
  );
