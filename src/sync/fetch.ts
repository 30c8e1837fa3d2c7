import { concat, toHex } from "../crypto/bytes.ts";
import {
  CLAIM_PATIENCE_MS,
  PAGE_BYTES_FIRST,
  PAGE_BYTES_MAX,
  PAGE_TARGET_MS,
  PAGES_UNDER_WAY_MAX,
  RECORDS_PER_PAGE_MAX,
} from "../limits.ts";
import type { MessageOf } from "../wire/messages.ts";
import type { Lane } from "../wire/record.ts";
import type { Round } from "./round.ts";
import { type Posted, post, replyTo, type Task } from "./tasks.ts";

/** No real record is smaller. */
const RECORD_BYTES_LEAST = 256;

interface Page {
  digests: Uint8Array[];
  claims: string[];
  posted: Posted<MessageOf<"records">>;
  askedAt: number;
}

/**
 * Fetches the records that we want of a neighbour. What another is sending is left to it, but not for long: it may be
 * holding back the news of its own removal. On a fast link, the next page is on its way while we store one.
 */
export class Fetch {
  isAnyWanted = false;
  /** Whether something that we wanted did not come, or could not be stored. */
  isAnyLeft = false;
  readonly #round: Round;
  readonly #lane: Lane;
  readonly #isForwarded: boolean;
  readonly #underWay: Page[] = [];
  #queue: Uint8Array[] = [];
  /** The mean of the last page, so that we ask for about as many as will fit the next. */
  #recordBytes = RECORD_BYTES_LEAST;

  constructor(round: Round, lane: Lane, isForwarded: boolean) {
    this.#round = round;
    this.#lane = lane;
    this.#isForwarded = isForwarded;
  }

  /** Returns once all of `digests` are asked for. The last pages may still be under way. */
  *add(digests: Uint8Array[]): Task {
    const { channel } = this.#round;
    this.#queue = [...this.#queue, ...digests];
    while (this.#queue.length > 0) {
      const window = channel.pageBytes === PAGE_BYTES_MAX ? PAGES_UNDER_WAY_MAX : 1;
      yield* this.#underWay.length < window ? this.#askForPage() : this.#takePage();
    }
  }

  *finish(): Task {
    while (this.#underWay.length > 0) {
      yield* this.#takePage();
      yield* this.add([]);
    }
  }

  /** To be called however the task ends. */
  release(): void {
    for (const page of this.#underWay.splice(0)) this.#release(page);
  }

  *#askForPage(): Task {
    const { replica, set, channel } = this.#round;
    const now = replica.clock.steadyMs();
    const isPatient = now - (channel.unfinishedSince[this.#lane] ?? now) < CLAIM_PATIENCE_MS;
    const room = Math.min(RECORDS_PER_PAGE_MAX, Math.ceil(channel.pageBytes / this.#recordBytes));
    const [digests, claims]: [Uint8Array[], string[]] = [[], []];
    while (digests.length < room && this.#queue.length > 0) {
      for (const digest of set.wantedOf(this.#queue.splice(0, room - digests.length), channel.onGone)) {
        const claim = toHex(digest);
        if (isPatient && set.claimed.has(claim)) this.isAnyLeft = true;
        else {
          digests.push(digest);
          claims.push(claim);
        }
      }
    }
    if (digests.length === 0) return;
    this.isAnyWanted = true;
    const posted = yield* post({ type: "get_records", digests: concat(...digests), bytes: channel.pageBytes });
    for (const claim of claims) set.claimed.add(claim);
    this.#underWay.push({ digests, claims, posted, askedAt: now });
  }

  *#takePage(): Task {
    const { replica, channel, take } = this.#round;
    const [page] = this.#underWay;
    if (!page) return;
    const reply = yield* replyTo(page.posted);
    const [{ turnedAway }, { pageBytes }] = [replica, channel];
    // If this page cannot be stored, the next try is a small one.
    channel.pageBytes = PAGE_BYTES_FIRST;
    // Content is listed newest first, and SQLite fills its pages better with rising keys.
    take(this.#lane === "content" ? reply.records.toReversed() : reply.records, this.#isForwarded);
    this.#underWay.shift();
    this.#release(page);
    const pace = replica.clock.steadyMs() - page.askedAt < PAGE_TARGET_MS ? 2 : 0.5;
    channel.pageBytes = Math.max(PAGE_BYTES_FIRST, Math.min(PAGE_BYTES_MAX, pageBytes * pace));
    const bytes = reply.records.reduce((sum, { length }) => sum + length, 0);
    this.#recordBytes = Math.max(RECORD_BYTES_LEAST, bytes / Math.max(reply.records.length, 1));
    const covered = Math.max(reply.covered, 1);
    this.isAnyLeft ||= reply.records.length < covered || replica.turnedAway !== turnedAway;
    this.#queue.unshift(...page.digests.slice(covered));
  }

  #release({ claims }: Page): void {
    for (const claim of claims) this.#round.set.claimed.delete(claim);
  }
}
