/**
 * Finds the events of this device's own groups that it holds and cannot apply.
 *
 * Two devices may hold the same records and still disagree on who is a member: one of them has parked a removal, because
 * a head of it is missing or it is of a later version. Equal sets are then no ground for saying "in sync".
 */
import { verify } from "../crypto/signing.ts";
import { STUCK_EXAMINED_MAX } from "../limits.ts";
import { unlock } from "../pipeline/event-decrypt.ts";
import type { Replica } from "../pipeline/replica.ts";
import { decodeSignedEvent } from "../wire/event.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { decodeRecord } from "../wire/record.ts";

interface Sighting {
  group: GroupId;
  /** Only a claim, if we know no such device. */
  author: PeerId;
  /** When we first found it parked, by the steady clock. */
  since: number;
}

export interface Stuck extends Sighting {
  awaits: "head" | "upgrade";
}

/** By the number of the record, so that each is opened once. Null stands for a forgery. */
const sightings = new WeakMap<Replica, Map<number, Sighting | null>>();

/** Leaves out the groups that we only carry, and what removed devices wrote, so that a removal ends a false alarm. */
export function stuckEvents(replica: Replica): Stuck[] {
  const { store, projection, me } = replica;
  const { membership } = projection;
  const parked = store.parked.counts().other > 0 ? store.deliveries.unapplied(STUCK_EXAMINED_MAX) : [];
  const before = sightings.get(replica);
  const now = new Map(
    parked.map(({ record }) => [record, before?.has(record) ? (before.get(record) ?? null) : sight(replica, record)]),
  );
  sightings.set(replica, now);
  return parked.flatMap(({ record, awaits }) => {
    const sighting = now.get(record);
    if (!sighting || membership.status(sighting.author) === "removed") return [];
    const isOurs = membership.reads(me.peer, sighting.group) || !membership.has(sighting.group);
    return isOurs ? { ...sighting, awaits: awaits === "upgrade" ? awaits : "head" } : [];
  });
}

function sight({ id, crypto, store, projection, clock }: Replica, seq: number): Sighting | null {
  const record = decodeRecord(crypto, store.records.bySeq(seq));
  const key = record && projection.keyring.usable(record.hint);
  const plaintext = key && unlock(crypto, id, { record, seq, key })?.plaintext;
  const signed = plaintext && decodeSignedEvent(plaintext);
  if (!signed) return null;
  const { body, scheme, signedBytes, signature } = signed;
  const signingKey = projection.signingKeys.get(body.signedBy);
  if (signingKey && !verify(crypto, signingKey, scheme, "event-signature", signedBytes, signature)) return null;
  return { group: key.group, author: body.signedBy, since: clock.steadyMs() };
}
