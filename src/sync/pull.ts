/** One round of fetching from a neighbour whatever it has that we want. Each side pulls for itself, at its own pace. */
import { concat, sameBytes, toHex } from "../crypto/bytes.ts";
import {
  FORWARDED_PULL_RECORDS_MAX,
  KEY_REPAIR_INTERVAL_MS,
  KEYS_PER_SHARE_MAX,
  PAGE_BYTES_FIRST,
  PAGE_BYTES_MAX,
  PAGE_TARGET_MS,
  RECORDS_PER_PAGE_MAX,
  SKETCH_GAP_MAX,
  SKETCH_SYMBOLS_FIRST,
  SKETCH_SYMBOLS_MAX,
} from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { SharedKey } from "../wire/fields.ts";
import type { Hint, PeerId } from "../wire/ids.ts";
import { type Cursor, unpackDigests } from "../wire/messages.ts";
import type { Lane } from "../wire/record.ts";
import type { Channel } from "./channel.ts";
import type { RecordSet } from "./record-set.ts";
import { SketchDecoder, sizeOf } from "./sketch.ts";
import { ask, type Task } from "./tasks.ts";

/** No record is smaller, so a page of so many bytes needs no more digests than this allows. */
const RECORD_BYTES_LEAST = 256;

export interface KeyRepair {
  lacking(): Hint[];
  handOver(peer: PeerId, hints: Hint[]): SharedKey[];
  accept(asked: Hint[], keys: SharedKey[]): void;
}

export interface Round {
  replica: Replica;
  set: RecordSet;
  repair: KeyRepair;
  channel: Channel;
  /** Passes records through the pipeline and, if asked to, on to the other neighbours. */
  take(records: Uint8Array[], isForwarded: boolean): void;
}

export function isLevel({ set, channel }: Pick<Round, "set" | "channel">, lane: Lane): boolean {
  return !!channel.theirs && sameBytes(channel.theirs[lane], set.sketches[lane].fingerprint());
}

/** How many more records they hold than we do. The sets differ by at least its size. */
export function gap({ set, channel }: Pick<Round, "set" | "channel">, lane: Lane): number {
  return channel.theirs ? sizeOf(channel.theirs[lane]) - set.sketches[lane].size : 0;
}

/** Returns whether we now have all that we want of the lane. */
export function* pullLane(round: Round, lane: Lane): Task<boolean> {
  const { theirs, exhausted } = round.channel;
  if (!theirs) return false;
  if (isLevel(round, lane)) exhausted[lane] = theirs[lane];
  if (exhausted[lane] && sameBytes(exhausted[lane], theirs[lane])) return true;
  // A neighbour that is far behind and fetching would have us walk its growing list again and again.
  if (theirs.busy && gap(round, lane) < -SKETCH_GAP_MAX) return false;
  const isWhole = yield* reconcile(round, lane);
  if (isWhole) exhausted[lane] = theirs[lane];
  return isWhole;
}

/**
 * Finds the difference by sketch if that is small. Otherwise walks their list, and tries the sketch again after 1, 2,
 * 4… pages: what we lack is mostly at the start, and the rest of the list would cost as much as the history is long.
 */
function* reconcile(round: Round, lane: Lane): Task<boolean> {
  const { store } = round.replica;
  const { peer } = round.channel;
  let cursor = store.progress.cursor(peer, lane);
  const moveTo = (next: Cursor) => {
    if (cursor || next) store.transaction(() => store.progress.saveCursor(peer, lane, next));
    cursor = next;
  };

  let isWhole = cursor === null;
  for (let pages = 1; ; pages *= 2) {
    const isWorthSketching = round.set.sketches[lane].size > 0 && Math.abs(gap(round, lane)) <= SKETCH_GAP_MAX;
    const difference = isWorthSketching && (yield* sketch(round, lane));
    if (difference) {
      moveTo(null);
      return yield* fetch(round, difference, difference.length <= FORWARDED_PULL_RECORDS_MAX);
    }
    for (let page = 0; page < pages; page++) {
      const { digests, next }: { digests: Uint8Array; next: Cursor } = yield* ask({
        type: "get_list",
        lane,
        after: cursor,
      });
      isWhole = (yield* fetch(round, unpackDigests(digests), false)) && isWhole;
      moveTo(digests.length > 0 ? next : null);
      if (cursor === null) return isWhole;
    }
  }
}

/** Returns the digests that only they hold, or nothing if the sketch will not decode. */
function* sketch(round: Round, lane: Lane): Task<Uint8Array[] | undefined> {
  const decoder = new SketchDecoder(round.set.sketches[lane].toBytes());
  // About 1.4 symbols decode one difference.
  for (let wanted = SKETCH_SYMBOLS_FIRST + Math.ceil(1.5 * Math.abs(gap(round, lane))); ; wanted *= 2) {
    const to = Math.min(wanted, SKETCH_SYMBOLS_MAX);
    const { symbols } = yield* ask({ type: "get_sketch", lane, from: decoder.received, to });
    const progress = decoder.feed(symbols);
    if (progress !== "more" || decoder.received !== to) return progress === "done" ? decoder.theirsOnly : undefined;
  }
}

/** Returns false if some were left to another neighbour, who may yet fail to deliver. */
function* fetch({ replica, set, channel, take }: Round, digests: Uint8Array[], isForwarded: boolean): Task<boolean> {
  let isWhole = true;
  for (let next = 0; next < digests.length; ) {
    const room = Math.min(RECORDS_PER_PAGE_MAX, channel.pageBytes / RECORD_BYTES_LEAST);
    const page: { digest: Uint8Array; key: string; index: number }[] = [];
    for (; next < digests.length && page.length < room; next++) {
      const digest = digests[next] as Uint8Array;
      const key = toHex(digest);
      if (set.claimed.has(key)) isWhole = false;
      else if (set.wants(digest)) page.push({ digest, key, index: next });
    }
    if (page.length === 0) break;

    for (const { key } of page) set.claimed.add(key);
    try {
      const askedAt = replica.clock.steadyMs();
      const asked = concat(...page.map(({ digest }) => digest));
      const { records, covered } = yield* ask({ type: "get_records", digests: asked, bytes: channel.pageBytes });
      take(records, isForwarded);
      const pace = replica.clock.steadyMs() - askedAt < PAGE_TARGET_MS ? 2 : 0.5;
      channel.pageBytes = Math.max(PAGE_BYTES_FIRST, Math.min(PAGE_BYTES_MAX, channel.pageBytes * pace));
      next = page[Math.max(covered, 1)]?.index ?? next;
    } finally {
      for (const { key } of page) set.claimed.delete(key);
    }
  }
  return isWhole;
}

/** Keys may open a group whose own events tell of more keys, so this asks until there is nothing new to ask. */
export function* repairKeys({ replica, set, repair, channel }: Round): Task {
  for (;;) {
    const [at, authSize] = [replica.clock.steadyMs(), set.sketches.auth.size];
    const hints = repair.lacking().slice(0, KEYS_PER_SHARE_MAX);
    const last = channel.keysAsked;
    const isLacking = hints.some((hint) => !last?.hints.has(hint) || at - last.at >= KEY_REPAIR_INTERVAL_MS);
    // Records that wait for a key may be those of a group that we are in and have not heard of.
    const mayHaveNewGroup = last?.authSize !== authSize && replica.store.parked.counts().key > 0;
    if (!isLacking && !mayHaveNewGroup) return;
    channel.keysAsked = { at, authSize, hints: new Set(hints) };
    const { keys } = yield* ask({ type: "get_keys", hints });
    repair.accept(hints, keys);
  }
}
