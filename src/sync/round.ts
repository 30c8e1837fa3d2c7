/** What one exchange with a neighbour works with, and how our set compares with the one that it last described. */
import { sameBytes } from "../crypto/bytes.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { SharedKey } from "../wire/fields.ts";
import type { Hint, PeerId } from "../wire/ids.ts";
import type { Summary } from "../wire/messages.ts";
import { LANES, type Lane } from "../wire/record.ts";
import type { Channel } from "./channel.ts";
import type { RecordSet } from "./record-set.ts";
import { sizeOf } from "./sketch.ts";

export interface KeyRepair {
  lacking(): Hint[];
  handOver(peer: PeerId, hints: Hint[]): SharedKey[];
  accept(asked: Hint[], keys: SharedKey[]): void;
}

/** As much of a replica as it takes to fetch and serve records. A mailbox has no more. */
export type Holder = Pick<Replica, "clock" | "store" | "turnedAway">;

export interface Round<Self extends Holder = Holder> {
  replica: Self;
  set: RecordSet;
  channel: Channel;
  /** Passes records through the pipeline and, if asked to, on to the other neighbours. */
  take(records: Uint8Array[], isForwarded: boolean): void;
  /** Called as content is about to be compared by sketch. What it returns gets the digests that only we hold, if it decodes. */
  onComparing?(): (oursOnly: Uint8Array[] | undefined) => void;
}

type Pair = Pick<Round, "set" | "channel">;

export function isLevel({ set, channel }: Pair, lane: Lane): boolean {
  return !!channel.theirs && sameBytes(channel.theirs[lane], set.sketches[lane].fingerprint());
}

/** How many more records they hold than we do. The sets differ by at least its size. */
export function gap({ set, channel }: Pair, lane: Lane): number {
  return channel.theirs ? sizeOf(channel.theirs[lane]) - set.sketches[lane].size : 0;
}

/** Whether we want nothing more of the lane as they last described it. */
export function isExhausted(pair: Pair, lane: Lane): boolean {
  const { theirs, exhausted } = pair.channel;
  return isLevel(pair, lane) || (!!theirs && !!exhausted[lane] && sameBytes(exhausted[lane], theirs[lane]));
}

/** Whether they want nothing more of the lane as we hold it now. */
export function hasTakenAll(pair: Pair, lane: Lane): boolean {
  const sated = pair.channel.theirs?.sated?.[lane];
  return isLevel(pair, lane) || (!!sated && sameBytes(sated, pair.set.sketches[lane].fingerprint()));
}

/** Whether neither side wants anything of the other. The sets may still differ by junk that one of them has dropped. */
export const isSettled = (pair: Pair, lane: Lane): boolean => hasTakenAll(pair, lane) && isExhausted(pair, lane);

/** Whether the sender of a summary has just the content that we hold now. */
export function hasOurContent(set: RecordSet, theirs: Summary | undefined): boolean {
  return !!theirs && sameBytes(theirs.content, set.sketches.content.fingerprint());
}

/** What a mailbox and a member tell each other. Neither says how many others it talks to. */
export function summaryFor({ set, channel }: Pair): Summary {
  const differing = LANES.filter((lane) => !isLevel({ set, channel }, lane));
  return {
    auth: set.sketches.auth.fingerprint(),
    content: set.sketches.content.fingerprint(),
    busy: channel.tasks.isRunning("pull"),
    neighbours: 0,
    sated: differing.length > 0 ? Object.fromEntries(differing.map((lane) => [lane, channel.exhausted[lane]])) : null,
  };
}
