/** One round of fetching from a neighbour whatever it has that we want. Each side pulls for itself, at its own pace. */
import { concat, toHex } from "../crypto/bytes.ts";
import {
  CLAIM_PATIENCE_MS,
  FORWARDED_PULL_RECORDS_MAX,
  PAGE_BYTES_FIRST,
  PAGE_BYTES_MAX,
  PAGE_TARGET_MS,
  RECORDS_PER_PAGE_MAX,
  SKETCH_GAP_MAX,
  SKETCH_SYMBOLS_FIRST,
  SKETCH_SYMBOLS_MAX,
} from "../limits.ts";
import { type Cursor, type MessageOf, unpackDigests } from "../wire/messages.ts";
import type { Lane } from "../wire/record.ts";
import { gap, isExhausted, isLevel, type Round } from "./round.ts";
import { SketchDecoder } from "./sketch.ts";
import { ask, type Task } from "./tasks.ts";

/** No record is smaller, so a page of so many bytes needs no more digests than this allows. */
const RECORD_BYTES_LEAST = 256;

/** Returns whether we now have all that we want of the lane. */
export function* pullLane(round: Round, lane: Lane): Task<boolean> {
  const { channel } = round;
  const { theirs } = channel;
  if (!theirs) return false;
  let isWhole = isExhausted(round, lane);
  // A neighbour that is far behind and fetching would have us walk its growing list again and again.
  if (!isWhole && theirs.busy && gap(round, lane) < -SKETCH_GAP_MAX) return false;
  isWhole ||= yield* reconcile(round, lane);
  channel.unfinishedSince[lane] = isWhole
    ? undefined
    : (channel.unfinishedSince[lane] ?? round.replica.clock.steadyMs());
  if (isWhole) channel.exhausted[lane] = theirs[lane];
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

  // A record moves in their list when they come to read it, so only a whole walk that finds nothing proves anything.
  let isFruitless = cursor === null;
  for (let pages = 1; ; pages *= 2) {
    const isWorthSketching = round.set.sketches[lane].size > 0 && Math.abs(gap(round, lane)) <= SKETCH_GAP_MAX;
    const difference = isWorthSketching && (yield* sketch(round, lane));
    if (difference) {
      moveTo(null);
      return (yield* fetch(round, lane, difference, difference.length <= FORWARDED_PULL_RECORDS_MAX)) !== "some";
    }
    for (let page = 0; page < pages; page++) {
      const { digests, next }: MessageOf<"list"> = yield* ask({ type: "get_list", lane, after: cursor });
      if ((yield* fetch(round, lane, unpackDigests(digests), false)) !== "none wanted") isFruitless = false;
      moveTo(digests.length > 0 ? next : null);
      if (cursor === null) return isFruitless || isLevel(round, lane);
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

/**
 * Fetches those of `digests` that we want. What another neighbour is sending is left to it, but not for long: it may be
 * holding back the news of its own removal.
 */
function* fetch(
  round: Round,
  lane: Lane,
  digests: Uint8Array[],
  isForwarded: boolean,
): Task<"none wanted" | "some" | "all"> {
  const { replica, set, channel } = round;
  const now = replica.clock.steadyMs();
  const isPatient = now - (channel.unfinishedSince[lane] ?? now) < CLAIM_PATIENCE_MS;
  let [isAnyWanted, isAnyLeft] = [false, false];
  for (let rest = digests; rest.length > 0; ) {
    const room = Math.min(RECORDS_PER_PAGE_MAX, channel.pageBytes / RECORD_BYTES_LEAST);
    const page: Uint8Array[] = [];
    let looked = 0;
    for (const digest of rest) {
      if (page.length === room) break;
      looked++;
      if (isPatient && set.claimed.has(toHex(digest))) isAnyLeft = true;
      else if (set.wants(digest)) page.push(digest);
    }
    if (page.length === 0) break;
    const { covered, isDelivered } = yield* fetchPage(round, page, isForwarded);
    isAnyWanted = true;
    isAnyLeft ||= !isDelivered;
    rest = [...page.slice(covered), ...rest.slice(looked)];
  }
  return isAnyLeft ? "some" : isAnyWanted ? "all" : "none wanted";
}

function* fetchPage(
  { replica, set, channel, take }: Round,
  digests: Uint8Array[],
  isForwarded: boolean,
): Task<{ covered: number; isDelivered: boolean }> {
  const claims = digests.map(toHex);
  for (const claim of claims) set.claimed.add(claim);
  try {
    const askedAt = replica.clock.steadyMs();
    const reply = yield* ask({ type: "get_records", digests: concat(...digests), bytes: channel.pageBytes });
    const { turnedAway } = replica;
    const { pageBytes } = channel;
    // If this page cannot be stored, the next try is a small one.
    channel.pageBytes = PAGE_BYTES_FIRST;
    take(reply.records, isForwarded);
    const pace = replica.clock.steadyMs() - askedAt < PAGE_TARGET_MS ? 2 : 0.5;
    channel.pageBytes = Math.max(PAGE_BYTES_FIRST, Math.min(PAGE_BYTES_MAX, pageBytes * pace));
    const covered = Math.max(reply.covered, 1);
    return { covered, isDelivered: reply.records.length >= covered && replica.turnedAway === turnedAway };
  } finally {
    for (const claim of claims) set.claimed.delete(claim);
  }
}
