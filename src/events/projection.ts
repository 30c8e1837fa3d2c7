import { Membership } from "../auth/membership.ts";
import type { Crypto } from "../crypto/crypto.ts";
import type { EventId, GroupId, Hint, PeerId } from "../wire/ids.ts";
import { Latest, Names, type PublishedAddress, type PublishedPrekey } from "./directory.ts";
import { Keyring } from "./keyring.ts";
import type { Identity, JoinSecret, Kept, PrekeySecret, WebhookSecret } from "./local.ts";
import { MailboxList } from "./mailboxes.ts";
import { Witnesses } from "./witnesses.ts";

/**
 * What a network's local secrets and `auth` events add up to. It lives in memory alone, so that none of it lies on
 * disk in the clear, and is built again from the store at each start and after a failed transaction.
 */
export class Projection {
  readonly membership = new Membership();
  readonly witnesses = new Witnesses(this.membership);
  readonly names = new Names(this.membership, this.witnesses);
  readonly mailboxes = new MailboxList(this.membership, this.witnesses);
  readonly keyring: Keyring;
  readonly signingKeys = new Map<PeerId, Uint8Array>();
  readonly addresses = new Latest<PublishedAddress>();
  readonly prekeys = new Latest<PublishedPrekey>();
  /** Who has written a `key_share` with each receipt. */
  readonly receipts = new Map<Hint, PeerId[]>();
  /** The receipts of first keys that were sealed to a prekey of ours whose secret is gone. */
  readonly unopened = new Set<Hint>();
  readonly controlEvents = new Map<EventId, { record: number; type: string; createdAt: number }>();
  /** Those that were looked up since their slot last changed, in milliseconds. */
  readonly lifetimes = new Map<GroupId, number | null>();

  /** Who this device has been in the network. The last is who it is now; there are more only after a rejoin. */
  readonly identities: Identity[] = [];
  /** Oldest first. */
  readonly prekeySecrets = new Map<Hint, Kept<PrekeySecret>>();
  readonly webhooks = new Map<string, Kept<WebhookSecret>>();
  join: Kept<JoinSecret> | undefined;
  isLeaving = false;

  constructor(crypto: Crypto) {
    this.keyring = new Keyring(crypto);
  }
}
