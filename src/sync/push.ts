import { toHex } from "../crypto/bytes.ts";
import { FORWARD_INTERVAL_MS, FORWARD_NEIGHBOURS_MEAN, NEIGHBOURS_MAX, PUSH_BYTES_MAX } from "../limits.ts";
import { append } from "../lists.ts";
import type { Change } from "../pipeline/replica.ts";
import type { PeerId } from "../wire/ids.ts";
import type { Message } from "../wire/messages.ts";
import type { Channel } from "./channel.ts";
import { chance } from "./rate.ts";
import { fillPage } from "./serve.ts";
import type { Party, Wiring } from "./session.ts";
import type { Timers } from "./timers.ts";

/** Where the records of a transaction came from. */
export interface Arrival {
  channel: Channel;
  records: Set<Uint8Array>;
  /** Who else has them, if they are news. History is not forwarded. */
  reached: number[] | undefined;
}

interface Push {
  records: Uint8Array[];
  reached: number[];
}

export const shortId = (peer: PeerId): number => Number.parseInt(peer.slice(0, 8), 16);

/** Sends new records on unasked. A neighbour that a push misses finds the record at the next comparison. */
export class Pusher {
  readonly #wiring: Wiring<Party>;
  readonly #neighbours: () => Channel[];
  readonly #forwardSoon: () => void;
  #waiting: Push[] = [];
  #forwardedAt = Number.NEGATIVE_INFINITY;

  constructor(wiring: Wiring<Party>, timers: Timers, neighbours: () => Channel[]) {
    this.#wiring = wiring;
    this.#neighbours = neighbours;
    // The first of a burst goes on at once. Those that follow are gathered, to share a frame and a transaction.
    const delayMs = () => Math.max(0, this.#forwardedAt + FORWARD_INTERVAL_MS - wiring.replica.clock.steadyMs());
    this.#forwardSoon = timers.soon(delayMs, () => this.#forward());
  }

  /** What we wrote goes to every neighbour now. What another wrote goes to a few of those who may not have it. */
  committed({ added, dropped }: Change, arrival: Arrival | undefined): void {
    const gone = new Set(dropped.map(({ record }) => toHex(record.digest)));
    const records = added
      .filter(({ record, isPushed }) => isPushed && !(gone.size > 0 && gone.has(toHex(record.digest))))
      .map(({ record }) => record.bytes);
    const ours = records.filter((record) => !arrival?.records.has(record));
    const neighbours = ours.length > 0 ? this.#neighbours() : [];
    for (const channel of neighbours)
      this.#send(channel, { records: ours, reached: neighbours.map(({ peer }) => shortId(peer)) });

    const theirs = records.filter((record) => arrival?.records.has(record));
    if (!arrival?.reached || theirs.length === 0) return;
    this.#waiting.push({ records: theirs, reached: [shortId(arrival.channel.peer), ...arrival.reached] });
    this.#forwardSoon();
  }

  #forward(): void {
    const { replica } = this.#wiring;
    const shuffled = this.#neighbours()
      .map((channel) => ({ channel, id: shortId(channel.peer), place: chance(replica.random) }))
      .sort((a, b) => a.place - b.place);
    const fanOut = Math.floor(FORWARD_NEIGHBOURS_MEAN + chance(replica.random));
    const pushes = new Map<Channel, Push[]>();
    for (const { records, reached } of this.#waiting) {
      const chosen = shuffled.filter(({ id }) => !reached.includes(id)).slice(0, fanOut);
      const push = { records, reached: [...chosen.map(({ id }) => id), ...reached] };
      for (const { channel } of chosen) append(pushes, channel, push);
    }
    this.#waiting = [];
    this.#forwardedAt = replica.clock.steadyMs();
    for (const [channel, list] of pushes) this.#send(channel, list.reduce(merge));
  }

  #send(channel: Channel, { records, reached }: Push): void {
    for (let rest = records; rest.length > 0 && !this.#wiring.switchboard.transport.isCongested(channel.host); ) {
      const page = fillPage(rest, (record) => record, PUSH_BYTES_MAX);
      channel.send({ type: "push", records: page.records, reached: reached.slice(0, NEIGHBOURS_MAX) });
      rest = rest.slice(page.covered);
    }
  }
}

/** Only those who have both have the whole. */
function merge(first: Push, second: Push): Push {
  return {
    records: [...first.records, ...second.records],
    reached: first.reached.filter((id) => second.reached.includes(id)),
  };
}

/** Pushes that arrived together make one batch, and so one transaction. */
export function joinPushes(messages: Message[]): Message[] {
  const joined: Message[] = [];
  for (const message of messages) {
    const last = joined.at(-1);
    if (message.type === "push" && last?.type === "push") Object.assign(last, merge(last, message));
    else joined.push(message);
  }
  return joined;
}
