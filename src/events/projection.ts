import { Membership } from "../auth/membership.ts";
import type { Crypto } from "../crypto/crypto.ts";
import type { EventId, GroupId, Hint, InviteId, PeerId } from "../wire/ids.ts";
import { Latest, Names, type PublishedAddress, type PublishedPrekey } from "./directory.ts";
import { Keyring } from "./keyring.ts";
import { Lists } from "./lists.ts";
import type { Identity, JoinSecret, Kept, LeavingSecret, PrekeySecret, WebhookSecret } from "./local.ts";
import { MailboxList } from "./mailboxes.ts";
import { Rules } from "./rules.ts";
import { Witnesses } from "./witnesses.ts";

/**
 * What a network's local secrets and `auth` events add up to. It lives in memory alone, so that none of it lies on
 * disk in the clear, and is built again from the store at each start and after a failed transaction.
 */
export class Projection {
  readonly membership = new Membership();
  readonly witnesses = new Witnesses(this.membership);
  readonly names = new Names(this.membership, this.witnesses, () => this.identities.at(-1));
  readonly mailboxes = new MailboxList(this.membership, this.witnesses);
  readonly keyring: Keyring;
  readonly lists: Lists;
  readonly signingKeys = new Map<PeerId, Uint8Array>();
  readonly addresses = new Latest<PublishedAddress>();
  readonly prekeys = new Latest<PublishedPrekey>();
  readonly rules = new Rules(this.membership, this.prekeys);
  /** When a device that was too old for the rules last came with each invite or recovery code. */
  readonly tooOld = new Map<InviteId, number>();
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
  leaving: Kept<LeavingSecret> | undefined;

  constructor(crypto: Crypto) {
    this.keyring = new Keyring(crypto);
    this.lists = new Lists(crypto);
  }

  /** Whether the network is to be erased from this device. */
  get isLeaving(): boolean {
    return this.leaving !== undefined && !this.leaving.action;
  }
}
