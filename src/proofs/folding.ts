/** Replaces subtrees whose events are all gone by their hashes, so that the log's size follows what the device holds. */
import { LOG_BLOCK_LEVEL } from "../limits.ts";
import type { Leaf, LogBlock, LogTables } from "../store/log.ts";
import { leafHash, nodeHash } from "./merkle.ts";

export const BLOCK_LEAVES = 2 ** LOG_BLOCK_LEVEL;

/** The hashes of newly folded subtrees on one level, by position. */
type Row = Map<number, Uint8Array>;

/** `gone` are the first of `LogTables.gone`. `pins` are sizes that must stay on an edge between subtrees. */
export function foldLeaves(tables: LogTables, gone: Leaf[], pins: ReadonlySet<number>): void {
  const blocks: LogBlock[] = [];
  const row: Row = new Map();
  for (const { seq, id } of gone) {
    const block = blocks.at(-1)?.seqs.includes(seq) ? blocks.at(-1) : tables.blockAround(seq);
    if (!block?.seqs.includes(seq)) continue;
    if (block !== blocks.at(-1)) blocks.push(block);
    const offset = block.seqs.indexOf(seq);
    block.seqs[offset] = null;
    row.set(block.position * BLOCK_LEAVES + offset, leafHash(id));
  }
  for (const block of blocks) {
    const isSpent = block.seqs.length === BLOCK_LEAVES && block.seqs.every((seq) => seq === null);
    if (isSpent) tables.removeBlock(block.position);
    else tables.saveBlock(block);
  }
  tables.forgetGone(gone.at(-1)?.seq ?? 0);
  foldUpwards(tables, 0, row, pins);
}

/** Folds what a pin has kept apart, now that it is released. */
export function foldAcross(tables: LogTables, size: number, pins: ReadonlySet<number>): void {
  let level = 0;
  while (size % 2 ** (level + 1) === 0) level++;
  const position = size / 2 ** level;
  const right = tables.node(level, position);
  if (!right?.isFolded) return;
  tables.removeNode(level, position);
  foldUpwards(tables, level, new Map([[position, right.hash]]), pins);
}

/** Joins each subtree of the row with its sibling if that is folded too, and stores those that stay alone. */
function foldUpwards(tables: LogTables, level: number, row: Row, pins: ReadonlySet<number>): void {
  const above: Row = new Map();
  for (const [position, hash] of row) {
    const [parent, isLeft] = [Math.floor(position / 2), position % 2 === 0];
    if (above.has(parent)) continue;
    const beside = isLeft ? position + 1 : position - 1;
    const stored = row.has(beside) ? undefined : tables.node(level, beside);
    const sibling = stored?.isFolded ? stored.hash : row.get(beside);
    // A pin anywhere else in the parent has kept one of its halves from folding.
    if (!sibling || pins.has((2 * parent + 1) * 2 ** level)) {
      tables.saveNode(level, position, { hash, isFolded: true });
      continue;
    }
    above.set(parent, isLeft ? nodeHash(hash, sibling) : nodeHash(sibling, hash));
    if (stored || level >= LOG_BLOCK_LEVEL) for (const each of [position, beside]) tables.removeNode(level, each);
  }
  if (above.size > 0) foldUpwards(tables, level + 1, above, pins);
}
