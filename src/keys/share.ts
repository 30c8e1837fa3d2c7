/** Passing existing keys on in `key_share` events, which reach a peer even if it is never online together with us. */
import { fromHex } from "../crypto/bytes.ts";
import { derive } from "../crypto/derive.ts";
import type { GroupKey } from "../events/group-key.ts";
import { type Recipient, sealKeys } from "../events/sealed-keys.ts";
import { keyShare } from "../events/types/key-share.ts";
import { KEYS_PER_SHARE_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import { write } from "../pipeline/runner.ts";
import { type GroupId, HINT_BYTES, type Hint, type PeerId, toId } from "../wire/ids.ts";
import { controlKey } from "./rotate.ts";

/** Those of `hints` that we hold and that `peer` has the right to now. */
export function keysDueTo({ projection }: Replica, peer: PeerId, hints: readonly Hint[]): GroupKey[] {
  const { keyring, membership } = projection;
  return [...new Set(hints)].flatMap((hint) => {
    const key = keyring.usable(hint);
    return key && keyring.originsOf(hint).some((origin) => membership.isEntitled(peer, origin)) ? [key] : [];
  });
}

/** Gives a device that has come into a group the keys that it has the right to, unless a member has already. */
export function shareFirstKeys(replica: Replica, group: GroupId, peer: PeerId, recipient: Recipient): void {
  const { keyring } = replica.projection;
  const control = keyring.control(group);
  if (!control) return;
  const receipt = receiptFor(replica, control, peer);
  if (isShared(replica, receipt)) return;
  const rotating = keysDueTo(
    replica,
    peer,
    keyring.announcedIn(group).map(({ hint }) => hint),
  );
  // The control key of `main` is what a share is written under, so it travels in transit alone.
  share(replica, recipient, group === replica.id ? rotating : [control, ...rotating], [receipt]);
}

/** Writes every share that is owed: first keys of private groups, and keys that a peer names in its prekey. */
export function shareOwedKeys(replica: Replica, groups = replica.projection.membership.groups()): void {
  const { membership, prekeys } = replica.projection;
  const me = replica.me.peer;
  for (const group of groups.filter((each) => each !== replica.id && membership.reads(me, each))) {
    for (const peer of membership.readers(group)) {
      const recipient = peer !== me && peer !== membership.group(group)?.founder && prekeys.get(peer);
      if (recipient) shareFirstKeys(replica, group, peer, recipient);
    }
  }
  for (const [peer, recipient] of prekeys) {
    const receipt = (key: GroupKey) => receiptFor(replica, key, recipient.prekeyId);
    const due = peer === me ? [] : keysDueTo(replica, peer, recipient.lacking);
    const unanswered = due.filter((key) => !isShared(replica, receipt(key)));
    share(replica, recipient, unanswered, unanswered.map(receipt));
  }
}

/** Only a holder of `key` can make or recognise this. */
function receiptFor({ crypto }: Replica, key: GroupKey, recipient: PeerId | Hint): Hint {
  return toId(derive(crypto, key.secret, "share-receipt", fromHex(recipient)).subarray(0, HINT_BYTES));
}

function isShared(replica: Replica, receipt: Hint): boolean {
  return replica.projection.receipts.get(receipt)?.some((author) => replica.isMember(author)) ?? false;
}

function share(replica: Replica, recipient: Recipient, keys: GroupKey[], receipts: Hint[]): void {
  for (let start = 0; start < keys.length; start += KEYS_PER_SHARE_MAX) {
    const seal = sealKeys(replica, recipient, keys.slice(start, start + KEYS_PER_SHARE_MAX));
    if (seal) write(replica, [{ type: keyShare, key: controlKey(replica, replica.id), payload: { seal, receipts } }]);
  }
}
