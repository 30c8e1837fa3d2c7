/** One round of fetching from a neighbour whatever it has that we want. Each side pulls for itself, at its own pace. */
import { toHex } from "../crypto/bytes.ts";
import { FORWARDED_PULL_RECORDS_MAX, SKETCH_GAP_MAX, SKETCH_SYMBOLS_FIRST, SKETCH_SYMBOLS_MAX } from "../limits.ts";
import { type Cursor, type MessageOf, unpackDigests } from "../wire/messages.ts";
import type { Lane } from "../wire/record.ts";
import { Fetch } from "./fetch.ts";
import { gap, isExhausted, isLevel, isSettled, type Round } from "./round.ts";
import { SketchDecoder } from "./sketch.ts";
import { ask, type Posted, post, replyTo, type Task } from "./tasks.ts";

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

/** Where content has settled and still differs, finds out what they have dropped of ours: once for each pair of sets. */
export function* auditContent(round: Round): Task {
  const { set, channel } = round;
  if (!channel.theirs || isLevel(round, "content") || !isSettled(round, "content")) return;
  const pair = toHex(set.sketches.content.fingerprint()) + toHex(channel.theirs.content);
  if (channel.audited === pair) return;
  yield* sketch(round, "content");
  channel.audited = pair;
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
      const isNews = difference.length <= FORWARDED_PULL_RECORDS_MAX;
      return !(yield* fetching(new Fetch(round, lane, isNews), (fetch) => fetch.add(difference))).isAnyLeft;
    }
    const walked = yield* fetching(new Fetch(round, lane, false), (fetch) => walk(fetch, lane, cursor, pages, moveTo));
    if (walked.isAnyWanted || walked.isAnyLeft) isFruitless = false;
    if (cursor === null) return isFruitless || isLevel(round, lane);
  }
}

/** A break loses the pages that were under way, which the next round then finds by sketch. */
function* walk(fetch: Fetch, lane: Lane, from: Cursor, pages: number, moveTo: (cursor: Cursor) => void): Task {
  let posted: Posted<MessageOf<"list">> | undefined = yield* post({ type: "get_list", lane, after: from });
  for (let page = 1; posted; page++) {
    const list: MessageOf<"list"> = yield* replyTo(posted);
    const after: Cursor = list.digests.length > 0 ? list.next : null;
    posted = after && page < pages ? yield* post({ type: "get_list", lane, after }) : undefined;
    yield* fetch.add(unpackDigests(list.digests));
    if (!posted) yield* fetch.finish();
    moveTo(after);
  }
}

function* fetching(fetch: Fetch, feed: (fetch: Fetch) => Task): Task<Fetch> {
  try {
    yield* feed(fetch);
    yield* fetch.finish();
    return fetch;
  } finally {
    fetch.release();
  }
}

/** Returns the digests that only they hold, or nothing if the sketch will not decode. */
function* sketch(round: Round, lane: Lane): Task<Uint8Array[] | undefined> {
  const decoder = new SketchDecoder(round.set.sketches[lane].toBytes());
  const onCompared = lane === "content" ? round.onComparing?.() : undefined;
  // About 1.4 symbols decode one difference.
  for (let wanted = SKETCH_SYMBOLS_FIRST + Math.ceil(1.5 * Math.abs(gap(round, lane))); ; wanted *= 2) {
    const to = Math.min(wanted, SKETCH_SYMBOLS_MAX);
    const { symbols } = yield* ask({ type: "get_sketch", lane, from: decoder.received, to });
    const progress = decoder.feed(symbols);
    if (progress === "more" && decoder.received === to) continue;
    onCompared?.(progress === "done" ? decoder.oursOnly : undefined);
    return progress === "done" ? decoder.theirsOnly : undefined;
  }
}
