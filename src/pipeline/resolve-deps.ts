/**
 * Looks up what the pure handlers need, each time that an envelope names new deps. A missing local dep fails at once; a
 * missing shared dep parks the record.
 */

import { Cache } from "../auth/cache.ts";
import type { Position } from "../auth/types.ts";
import { toHex } from "../crypto/bytes.ts";
import { required } from "../errors.ts";
import type { PayloadOf } from "../events/define.ts";
import type { GroupKey } from "../events/group-key.ts";
import { slot } from "../events/types/slot.ts";
import { CLOCK_CEILING_BASE, CLOCK_CEILING_PER_EVENT } from "../limits.ts";
import { type EventBody, SALT_BYTES } from "../wire/event.ts";
import type { Frame } from "../wire/frame.ts";
import type { EventId } from "../wire/ids.ts";
import type {
  BodyEnvelope,
  Draft,
  Dropped,
  FrameEnvelope,
  KeyedEnvelope,
  OpenedEnvelope,
  Parked,
  RecordEnvelope,
  ResolvedEnvelope,
  TransitKey,
} from "./envelopes.ts";
import type { Replica } from "./replica.ts";

/** An unknown hint costs this one lookup. */
export function resolveTransitKeys<Key extends TransitKey>(
  lookUp: (frame: Frame) => Key | undefined,
  batch: Frame[],
): (FrameEnvelope<Key> | Dropped<undefined>)[] {
  return batch.map((frame) => {
    const transitKey = lookUp(frame);
    return transitKey ? { frame, transitKey } : { dropped: "unknown_hint", envelope: undefined };
  });
}

/** Leaves out the records that we hold already or have `seen` in this batch, before any work is spent on them. */
export function resolveEventKeys(
  replica: Replica,
  batch: RecordEnvelope[],
  seen: Set<string>,
): (KeyedEnvelope | Parked | Dropped<RecordEnvelope>)[] {
  if (batch.length === 0) return [];
  const distinct = batch.filter(({ record }) => seen.size < seen.add(toHex(record.digest)).size);
  const held = replica.store.records.heldAmong(distinct.map(({ record }) => record.digest));
  const [now, isOverQuota] = [replica.clock.wallMs(), replica.isOverQuota()];
  return distinct
    .filter(({ seq }, index) => seq !== undefined || !held.has(index))
    .map((envelope) => {
      const { record, seq } = envelope;
      if (record.dropAt !== 0 && record.dropAt <= now) return { dropped: "expired", envelope };
      // Removals and deletes must get through, since they are the way out.
      if (isOverQuota && seq === undefined && record.lane === "content") return { dropped: "over_quota", envelope };
      return resolveEventKey(replica, envelope) ?? { parked: `key:${record.hint}`, envelope };
    });
}

export function resolveEventKey(replica: Replica, { record, seq }: RecordEnvelope): KeyedEnvelope | undefined {
  const key = replica.projection.keyring.usable(record.hint);
  const listed = record.lane === "content" ? replica.listings.keysFor(record) : [];
  if (listed[0]) return { record, seq, key: key ?? listed[0].key, listed };
  return key && { record, seq, key };
}

export function resolveSigners(
  replica: Replica,
  batch: OpenedEnvelope[],
): (ResolvedEnvelope | Parked | Dropped<RecordEnvelope>)[] {
  const { membership, signingKeys, keyring } = replica.projection;
  const isMissing = (head: EventId) => !membership.has(head);
  return batch.map((envelope) => {
    const { record, seq, key, signed, type, event } = envelope;
    if (type === slot && lacksRoomFor(replica, envelope)) return { dropped: "over_quota", envelope };
    const missing = event.parentHeads.find(isMissing) ?? event.heads.find(isMissing);
    if (missing) return { parked: `event:${missing}`, envelope };
    // A signer's admission lies behind its heads. So with those here, an unknown signer is not worth waiting for.
    const signingKey = type.signingKey?.(event.payload) ?? signingKeys.get(event.author);
    if (!signingKey) return { dropped: "unknown_signer", envelope };
    return {
      record,
      seq,
      key,
      signed,
      type,
      event,
      signingKey,
      controlHint: keyring.control(event.group)?.hint,
      scene: replica,
    };
  });
}

/** A slot's value is all that users put in the `auth` lane. Our own were given room when they were written. */
function lacksRoomFor(replica: Replica, { seq, event }: OpenedEnvelope): boolean {
  const hasValue = (event.payload as PayloadOf<typeof slot>).json !== null;
  return hasValue && seq === undefined && event.author !== replica.me.peer && replica.isOverQuota();
}

/** Gives each draft its signer, key, heads and clock. */
export function resolveDrafts(replica: Replica, batch: Draft[]): (BodyEnvelope & { key: GroupKey })[] {
  const { membership, keyring } = replica.projection;
  const { peer, signer } = replica.me;
  const firstClock = nextClock(replica);
  const createdAt = replica.clock.wallMs();
  const salts = replica.random(SALT_BYTES * batch.length);
  const positions = new Cache<Position>();
  return batch.map((draft, index) => {
    const key = required(keyring.usable(draft.key), "the key of a local write");
    const { heads, parentHeads } = draft.position ?? positions.get(key.group, () => membership.position(key.group));
    const body = newBody(draft, {
      network: replica.id,
      group: key.group === replica.id ? null : key.group,
      signedBy: peer,
      heads,
      parentHeads,
      createdAt,
      clock: firstClock + index,
      salt: salts.subarray(index * SALT_BYTES, (index + 1) * SALT_BYTES),
    });
    return { type: draft.type, body, signer, key };
  });
}

type Resolved = "network" | "group" | "signedBy" | "heads" | "parentHeads" | "createdAt" | "clock" | "salt";

export function newBody(
  { type, payload, tags = [], expiresAt = null, causation, correlation, payloadVersion = 1 }: Omit<Draft, "key">,
  { network, group, signedBy, heads, parentHeads, createdAt, clock, salt }: Pick<EventBody, Resolved>,
): EventBody {
  return {
    type: type.type,
    network,
    group,
    signedBy,
    heads,
    parentHeads,
    createdAt,
    clock,
    expiresAt,
    tags,
    causation: causation ?? null,
    correlation: correlation ?? null,
    payloadVersion,
    payload: type.encode(payload),
    salt,
  };
}

/**
 * One above every clock that we have seen, but for those beyond a ceiling that no honest history can reach. The ceiling
 * rises with each event that we accept, so a dishonest clock can neither exhaust ours nor make it stand still.
 */
export function nextClock({ store }: Replica): number {
  return store.events.highestClock(CLOCK_CEILING_BASE + CLOCK_CEILING_PER_EVENT * store.events.lastSeq()) + 1;
}
