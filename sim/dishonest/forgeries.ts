/** Events that no honest core writes, made with the pipeline's own parts. */

import { concat } from "../../src/crypto/bytes.ts";
import { originTag } from "../../src/events/keyring.ts";
import { key } from "../../src/events/types/key.ts";
import { prekey } from "../../src/events/types/prekey.ts";
import { makePrekey } from "../../src/keys/prekeys.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { MINUTE_MS, TTL_MS_MAX } from "../../src/limits.ts";
import { writeAuth } from "../../src/peer/writes.ts";
import type { Draft } from "../../src/pipeline/envelopes.ts";
import { encryptEvent } from "../../src/pipeline/event-encrypt.ts";
import type { Replica } from "../../src/pipeline/replica.ts";
import { resolveDrafts } from "../../src/pipeline/resolve-deps.ts";
import { positionIn, write } from "../../src/pipeline/runner.ts";
import { signEvent } from "../../src/pipeline/sign.ts";
import type { GroupId, Hint, PeerId } from "../../src/wire/ids.ts";
import { encodeHeader, type SyncRecord } from "../../src/wire/record.ts";

/** Records that name `author`, under the right key and at the right heads, but with our own signature. */
export function inTheNameOf(replica: Replica, author: PeerId, drafts: Draft[]): Uint8Array[] {
  const { crypto } = replica;
  return resolveDrafts(replica, drafts).map((envelope) => {
    const signed = signEvent(crypto, { ...envelope, body: { ...envelope.body, signedBy: author } });
    return encryptEvent(crypto, signed, () => envelope.key).record.bytes;
  });
}

/** The same event under another header, which makes it a new record to sync. It must not look expired. */
export function withSpoiltHeader(record: SyncRecord, nowMs: number): Uint8Array {
  return concat(
    encodeHeader({ ...record, dropAt: (record.dropAt || nowMs - (nowMs % MINUTE_MS)) + TTL_MS_MAX }),
    record.wrappedKey,
    record.blob,
  );
}

/**
 * Announces a group's oldest roster key and oldest content key as if we had just made them. For one that we do not hold
 * the tag is a guess, in the hope of being owed the key. Returns the hints.
 */
export function reannounceOldestKeys(replica: Replica, group: GroupId): Hint[] {
  const { keyring } = replica.projection;
  const claim = { ...positionIn(replica, group), author: replica.me.peer };
  const keys = (["roster", "content"] as const).flatMap((kind) => {
    const hint = keyring.announcedIn(group).find((announced) => announced.kind === kind)?.hint;
    const held = hint && keyring.usable(hint);
    return hint ? { hint, kind, tag: held ? originTag(replica.crypto, held, claim) : hint } : [];
  });
  writeAuth(replica, group, key, { keys, seals: [], day: null });
  return keys.map(({ hint }) => hint);
}

/** Publishes a prekey that names `hints` as lacking. */
export function askByPrekey(replica: Replica, hints: Hint[]): void {
  // No honest counter keeps up with the milliseconds, so this prekey supersedes those that the copy does not know of.
  const payload = { counter: replica.clock.wallMs(), publicKey: makePrekey(replica).publicKey, lacking: hints };
  write(replica, [{ type: prekey, key: controlKey(replica, replica.id), payload }]);
}
