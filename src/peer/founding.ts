/** A founding event cannot take the usual way out: its id names the group whose key it is wrapped under. */

import type { Crypto } from "../crypto/crypto.ts";
import type { Signer } from "../crypto/signing.ts";
import type { EventType } from "../events/define.ts";
import { groupKey } from "../events/group-key.ts";
import { found } from "../events/types/found.ts";
import { eventDecrypt } from "../pipeline/event-decrypt.ts";
import { encryptEvent } from "../pipeline/event-encrypt.ts";
import { keepKeys } from "../pipeline/reflect.ts";
import type { Replica } from "../pipeline/replica.ts";
import { newBody } from "../pipeline/resolve-deps.ts";
import { takeRecords } from "../pipeline/runner.ts";
import { signEvent } from "../pipeline/sign.ts";
import type { Clock, Random } from "../ports.ts";
import { type EventBody, SALT_BYTES } from "../wire/event.ts";
import { type GroupId, type PeerId, toId } from "../wire/ids.ts";
import { decodeRecord } from "../wire/record.ts";

export interface Founding {
  group: GroupId;
  controlKey: Uint8Array;
  record: Uint8Array;
}

export function makeFounding<Payload>(
  { crypto, random, clock }: { crypto: Crypto; random: Random; clock: Clock },
  signer: Signer,
  controlKey: Uint8Array,
  draft: { type: EventType<Payload>; payload: Payload; tags?: string[] },
  place: Pick<EventBody, "network" | "parentHeads" | "clock">,
): Founding {
  const stamp = {
    signedBy: toId<PeerId>(signer.id),
    createdAt: clock.wallMs(),
    salt: random(SALT_BYTES),
  };
  const body = newBody(draft, { ...place, ...stamp, group: null, heads: [] });
  const keyFor = (id: Uint8Array) => groupKey(crypto, { group: toId(id), kind: "control", secret: controlKey });
  const { record, key } = encryptEvent(crypto, signEvent(crypto, { type: draft.type, body, signer }), keyFor);
  return { group: key.group, controlKey, record: record.bytes };
}

/** Keeps the control key and takes the event in like any other. Returns whether it was valid. */
export function takeFounding(replica: Replica, { group, controlKey, record }: Founding): boolean {
  return replica.transact(() => {
    keepKeys(replica, [{ group, kind: "control", secret: controlKey }]);
    takeRecords(replica, [record]);
    return replica.projection.membership.has(group);
  });
}

/** Whether this is the founding event that the network id is the hash of, with the control key that it commits to. */
export function foundsNetwork(replica: Replica, { controlKey, record: bytes }: Founding): boolean {
  const { crypto, id } = replica;
  const key = groupKey(crypto, { group: id, kind: "control", secret: controlKey });
  const known = replica.projection.keyring.control(id);
  if (known) return known.hint === key.hint;
  const record = decodeRecord(crypto, bytes);
  const [opened] = record?.hint === key.hint ? eventDecrypt(crypto, id, [{ record, key, seq: undefined }]) : [];
  if (!opened || !("event" in opened)) return false;
  return opened.type === found && opened.event.id === id && !opened.type.refusal(replica, opened.event);
}
