/** Passing existing keys on in `key_share` events, which reach a peer even if it is never online together with us. */

import { fromHex } from "../crypto/bytes.ts";
import { derive } from "../crypto/derive.ts";
import { type GroupKey, heirsHint } from "../events/group-key.ts";
import type { Announcement } from "../events/keyring.ts";
import { type Recipient, sealKeys } from "../events/sealed-keys.ts";
import { keyShare } from "../events/types/key-share.ts";
import { KEYS_PER_SHARE_MAX } from "../limits.ts";
import { slicesOf } from "../lists.ts";
import type { Replica } from "../pipeline/replica.ts";
import { write } from "../pipeline/runner.ts";
import { type GroupId, HINT_BYTES, type Hint, type PeerId, toId } from "../wire/ids.ts";
import { controlKey, isGivenKeys } from "./rotate.ts";

/** Those of `hints` that we hold and that `peer` has the right to now, each with its successors. */
export function keysDueTo(replica: Replica, peer: PeerId, hints: readonly Hint[]): GroupKey[] {
  const { keyring, membership } = replica.projection;
  const entitles = (origin: Announcement) =>
    isGivenKeys(replica, peer, origin.group) && membership.isEntitled(peer, origin);
  return [...new Set(hints)].flatMap((hint) => {
    const key = keyring.usable(hint);
    // With the announced key gone, nothing shows which announcement is true. So each must allow it.
    const successors = [...keyring.successorsOf(hint), ...keyring.successorsOf(heirsHint(hint))].filter(
      (each) => keyring.usable(each.hint) && keyring.ancestryOf(each).every(entitles),
    );
    return key && keyring.originsOf(hint).some(entitles) ? [key, ...successors] : successors;
  });
}

/**
 * Gives a device that has come into a group the keys that it has the right to, unless a member has already. With `again`
 * it does so regardless, but for the dirty keys, which the device may have purged.
 */
export function shareFirstKeys(
  replica: Replica,
  group: GroupId,
  peer: PeerId,
  recipient: Recipient,
  { again = false } = {},
): void {
  const { keyring, prekeys } = replica.projection;
  const control = keyring.control(group);
  if (!control || !isGivenKeys(replica, peer, group)) return;
  const first = receiptFor(replica, control, peer);
  // A purge may have destroyed the prekey while the share was on its way. The peer then names the receipt as lacking.
  const receipts = prekeys.get(peer)?.lacking.includes(first)
    ? [first, receiptFor(replica, control, recipient.prekeyId)]
    : [first];
  if (!again && receipts.every((receipt) => isShared(replica, receipt))) return;
  const rotating = keysDueTo(
    replica,
    peer,
    keyring.announcedIn(group).map(({ hint }) => hint),
  ).filter(({ hint }) => !again || !replica.store.dirtyKeys.of(hint));
  // The control key of `main` is what a share is written under, so it travels in transit alone.
  if (group === replica.id) share(replica, recipient, rotating, receipts);
  else share(replica, recipient, [control, ...rotating], receipts, peer);
}

/** Serves those whom our own change has brought in. One who is back has had first keys, but none made while it was out. */
export function shareWithEntrants(replica: Replica, group: GroupId, readersBefore: readonly PeerId[]): void {
  const { membership, prekeys } = replica.projection;
  const served = new Set([...readersBefore, replica.me.peer]);
  for (const peer of membership.readers(group)) {
    const recipient = !served.has(peer) && prekeys.get(peer);
    if (recipient) shareFirstKeys(replica, group, peer, recipient, { again: true });
  }
}

/** Seals all our keys of a group to a reader, who could not ask for one that it lacks once we are gone. */
export function bequeathKeys(replica: Replica, group: GroupId, peer: PeerId): void {
  const { keyring, prekeys } = replica.projection;
  const [recipient, hints] = [prekeys.get(peer), keyring.announcedIn(group).map(({ hint }) => hint)];
  if (recipient) share(replica, recipient, keysDueTo(replica, peer, hints), []);
}

/** The receipts of first keys that were meant for us, and that never reached us in a form that we could open. */
export function missedShares(replica: Replica): Hint[] {
  const { unopened, keyring, membership } = replica.projection;
  if (unopened.size === 0) return [];
  const controls = membership.groups().flatMap((group) => keyring.control(group) ?? []);
  for (const control of controls) unopened.delete(receiptFor(replica, control, replica.me.peer));
  return [...unopened];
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
export function receiptFor({ crypto }: Replica, key: GroupKey, recipient: PeerId | Hint): Hint {
  return toId(derive(crypto, key.secret, "share-receipt", fromHex(recipient)).subarray(0, HINT_BYTES));
}

function isShared(replica: Replica, receipt: Hint): boolean {
  return replica.projection.receipts.get(receipt)?.some((author) => replica.isMember(author)) ?? false;
}

function share(
  replica: Replica,
  recipient: Recipient,
  keys: GroupKey[],
  receipts: Hint[],
  firstFor: PeerId | null = null,
): void {
  for (const slice of slicesOf(keys, KEYS_PER_SHARE_MAX)) {
    const seal = sealKeys(replica, recipient, slice);
    if (!seal) continue;
    const payload = { seal, receipts: receipts.slice(0, KEYS_PER_SHARE_MAX), firstFor };
    write(replica, [{ type: keyShare, key: controlKey(replica, replica.id), payload }]);
  }
}
