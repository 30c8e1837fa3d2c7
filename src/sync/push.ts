/** Sending new records on unasked. A neighbour that a push misses finds the record at the next comparison. */
import { FORWARD_NEIGHBOURS_MAX, NEIGHBOURS_MAX, PUSH_BYTES_MAX } from "../limits.ts";
import type { Change } from "../pipeline/replica.ts";
import type { PeerId } from "../wire/ids.ts";
import type { Channel } from "./channel.ts";
import { chance } from "./rate.ts";
import { fillPage } from "./serve.ts";
import type { Wiring } from "./session.ts";

/** Where the records of a transaction came from. */
export interface Arrival {
  channel: Channel;
  records: Set<Uint8Array>;
  /** Who else has them, if they are news. History is not forwarded. */
  reached: number[] | undefined;
}

const shortId = (peer: PeerId): number => Number.parseInt(peer.slice(0, 8), 16);

/** What we wrote goes to every neighbour. What another wrote goes to a few of those who may not have it. */
export function push(wiring: Wiring, neighbours: Channel[], { added }: Change, arrival: Arrival | undefined): void {
  const records = added.filter(({ isPushed }) => isPushed).map(({ record }) => record.bytes);
  const ours = records.filter((record) => !arrival?.records.has(record));
  send(wiring, neighbours, ours, []);
  if (!arrival?.reached || ours.length === records.length) return;

  const reached = [shortId(arrival.channel.peer), ...arrival.reached];
  const unreached = neighbours.filter(({ peer }) => !reached.includes(shortId(peer)));
  while (unreached.length > FORWARD_NEIGHBOURS_MAX) {
    unreached.splice(Math.floor(chance(wiring.replica.random) * unreached.length), 1);
  }
  send(
    wiring,
    unreached,
    records.filter((record) => arrival.records.has(record)),
    reached,
  );
}

function send({ switchboard }: Wiring, channels: Channel[], records: Uint8Array[], reachedBefore: number[]): void {
  const reached = [...channels.map(({ peer }) => shortId(peer)), ...reachedBefore].slice(0, NEIGHBOURS_MAX);
  for (let rest = records; rest.length > 0; ) {
    const page = fillPage(rest, (record) => record, PUSH_BYTES_MAX);
    for (const channel of channels) {
      if (!switchboard.transport.isCongested(channel.host))
        channel.send({ type: "push", records: page.records, reached });
    }
    rest = rest.slice(page.covered);
  }
}
