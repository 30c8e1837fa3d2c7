/**
 * Seals again the keys that we sealed while we were out of touch.
 *
 * Alice writes to Bob on a train, under a key sealed to the prekey of his that she knows. He has purged that one since.
 * He could ask for the key, but she may never be online again. So when she hands the mail over, and hears of his new
 * prekey in the same exchange, she seals the key to that as well.
 */
import type { Event, PayloadOf } from "../events/define.ts";
import { type SealedKeys, sealKeys } from "../events/sealed-keys.ts";
import { key } from "../events/types/key.ts";
import { keyShare } from "../events/types/key-share.ts";
import { KEYS_PER_SHARE_MAX, SEALS_PER_KEY_EVENT_MAX } from "../limits.ts";
import { slicesOf } from "../lists.ts";
import type { Replica } from "../pipeline/replica.ts";
import { write } from "../pipeline/runner.ts";
import type { GroupId, Hint, PeerId } from "../wire/ids.ts";
import { controlKey } from "./rotate.ts";
import { keysDueTo, receiptFor, shareFirstKeys } from "./share.ts";

const SEALING_TYPES = [key.type, keyShare.type];

export class Resealer {
  readonly #replica: Replica;
  /** Pairs of a prekey and a key or group that were dealt with since the seals were last settled. */
  readonly #done = new Set<string>();

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  /** Deals with each of our unsettled seals whose recipient has another prekey by now. `neighbours` can ask for keys. */
  reseal(neighbours: PeerId[]): void {
    const replica = this.#replica;
    const events = this.#unsettled().map((seq) => replica.open(replica.store.records.bySeq(seq)).event);
    if (events.length === 0) return;
    const present = new Set([...neighbours, replica.me.peer]);
    const owed = new Set<string>();
    const isOwed = (prekeyId: Hint, what: Hint | GroupId) => {
      const pair = prekeyId + what;
      return !this.#done.has(pair) && !!owed.add(pair);
    };
    const { membership } = replica.projection;
    replica.transact(() => {
      for (const group of membership.groups().filter((each) => membership.reads(replica.me.peer, each))) {
        const absent = () => membership.readers(group).filter((peer) => !present.has(peer));
        resealFirstKeys(replica, group, absent, ofType(events, keyShare), isOwed);
        resealNewKeys(replica, group, absent, ofType(events, key), isOwed);
      }
    });
    for (const pair of owed) this.#done.add(pair);
  }

  /** We have heard of everyone's prekeys since our events up to `seq`, so the seals in those need no more care. */
  settle(seq: number): void {
    const { store } = this.#replica;
    if (this.#unsettled().length === 0) return;
    store.transaction(() => store.seals.settle(seq));
    if (this.#unsettled().length === 0) this.#done.clear();
  }

  #unsettled(): number[] {
    return this.#replica.store.seals.unsettled(this.#replica.me.peer, SEALING_TYPES);
  }
}

type IsOwed = (prekeyId: Hint, what: Hint | GroupId) => boolean;

const ofType = <Type extends { type: string }>(events: Event[], { type }: Type) =>
  events.filter((event) => event.type === type) as Event<PayloadOf<Type>>[];

function resealFirstKeys(
  replica: Replica,
  group: GroupId,
  absent: () => PeerId[],
  shares: Event<PayloadOf<typeof keyShare>>[],
  isOwed: IsOwed,
): void {
  const { keyring, prekeys } = replica.projection;
  const control = keyring.control(group);
  for (const { firstFor: peer, receipts, seal } of shares.map(({ payload }) => payload)) {
    const recipient = peer && prekeys.get(peer);
    if (!control || !recipient || recipient.prekeyId === seal.prekeyId) continue;
    const isOfGroup = receipts[0] === receiptFor(replica, control, peer) && absent().includes(peer);
    if (isOfGroup && isOwed(recipient.prekeyId, group))
      shareFirstKeys(replica, group, peer, recipient, { again: true });
  }
}

/** The seals go in `key` events that announce nothing, since one signature then serves many. */
function resealNewKeys(
  replica: Replica,
  group: GroupId,
  absent: () => PeerId[],
  events: Event<PayloadOf<typeof key>>[],
  isOwed: IsOwed,
): void {
  const sealedTo = new Map<Hint, Set<Hint>>();
  for (const { payload } of events.filter((event) => event.group === group)) {
    const prekeyIds = payload.seals.map(({ prekeyId }) => prekeyId);
    for (const { hint } of payload.keys) sealedTo.set(hint, new Set([...(sealedTo.get(hint) ?? []), ...prekeyIds]));
  }
  if (sealedTo.size === 0) return;
  const seals = absent().flatMap((peer): SealedKeys[] => {
    const recipient = replica.projection.prekeys.get(peer);
    if (!recipient) return [];
    const { prekeyId } = recipient;
    const missed = [...sealedTo].flatMap(([hint, ids]) => (!ids.has(prekeyId) && isOwed(prekeyId, hint) ? hint : []));
    // A dirty key would undo the very purge that took the old prekey. Its successors open what survives.
    const keys = keysDueTo(replica, peer, missed).filter(({ hint }) => !replica.store.dirtyKeys.of(hint));
    return slicesOf(keys, KEYS_PER_SHARE_MAX).flatMap((slice) => sealKeys(replica, recipient, slice) ?? []);
  });
  for (const slice of slicesOf(seals, SEALS_PER_KEY_EVENT_MAX)) {
    write(replica, [{ type: key, key: controlKey(replica, group), payload: { day: null, keys: [], seals: slice } }]);
  }
}
