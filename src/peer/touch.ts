/**
 * Whether this device has fetched what waits for it.
 *
 * A laptop is opened after a week, with no network. A purge is due, and would destroy the key of its waiting mail, or the
 * prekey that this was sealed to. So neither goes unasked until the device has compared with a member or a mailbox since
 * it woke, and with every mailbox in use. One that answers cannot hold that up for long, and nor can a dead mailbox.
 */
import { IN_SYNC_AGE_MS_MAX, PURGE_PATIENCE_MS_MAX, SWEEP_PAUSE_MS_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Channel } from "../sync/channel.ts";
import type { Channels } from "../sync/channels.ts";
import { isExhausted } from "../sync/round.ts";
import type { PeerId } from "../wire/ids.ts";
import { LANES } from "../wire/record.ts";

export class Touch {
  /** As of the last look. */
  isCaughtUp = false;
  readonly #replica: Replica;
  readonly #channels: Channels;
  readonly #mailboxes: () => Channel[];
  /** By the wall clock, since the steady one may stand still in sleep. */
  #lookedAt = 0;
  /** Since when someone has been within reach, and since when that has not been enough, by the steady clock. */
  #reachedAt: number | undefined;
  #shortSince: number | undefined;

  constructor(replica: Replica, channels: Channels, mailboxes: () => Channel[]) {
    this.#replica = replica;
    this.#channels = channels;
    this.#mailboxes = mailboxes;
  }

  /** Whether whoever seals keys to us could hear of a new prekey now. */
  get isInReach(): boolean {
    return this.#hasNoCarriers || this.#reachedAt !== undefined;
  }

  /** To be called at each sweep. */
  look(): void {
    const { clock, projection, purgeGraceMs } = this.#replica;
    const now = clock.steadyMs();
    const mailboxes = this.#mailboxes();
    const contacts = [...this.#channels.neighbours(), ...mailboxes];
    const hasSlept = Math.abs(clock.wallMs() - this.#lookedAt) > SWEEP_PAUSE_MS_MAX;
    this.#lookedAt = clock.wallMs();
    if (hasSlept || contacts.length === 0) this.#reachedAt = this.#shortSince = undefined;
    if (contacts.length > 0) this.#reachedAt ??= now;

    // What was said before we first saw it in reach does not count, so those who answer a little later are heard too.
    const isFetched = (channel: Channel) => this.#isFetched(channel, this.#reachedAt ?? now);
    const isWhole =
      contacts.some(isFetched) && mailboxes.filter(isFetched).length >= projection.mailboxes.inUse().length;
    this.#shortSince = isWhole || this.#reachedAt === undefined ? undefined : (this.#shortSince ?? now);
    const hasWaited = now - (this.#shortSince ?? now) >= Math.min(purgeGraceMs, PURGE_PATIENCE_MS_MAX);
    this.isCaughtUp = isWhole || (this.#shortSince !== undefined && hasWaited) || this.#hasNoCarriers;
  }

  /** How many of the other devices and the mailboxes may hold mail for us that we have not fetched. */
  unheard(): number {
    const { projection } = this.#replica;
    if (!this.#replica.isMember()) return 0;
    const isFetched = (channel: Channel) => this.#isFetched(channel, Number.NEGATIVE_INFINITY);
    const heard = new Set(this.#channels.neighbours().flatMap((channel) => (isFetched(channel) ? channel.peer : [])));
    const devices = this.#others().filter((peer) => !heard.has(peer));
    return devices.length + projection.mailboxes.inUse().length - this.#mailboxes().filter(isFetched).length;
  }

  /** Nothing more comes to one who is out. Between just two devices mail comes from its writer, who has its key. */
  get #hasNoCarriers(): boolean {
    const { mailboxes, signingKeys } = this.#replica.projection;
    return (
      !this.#replica.isMember() ||
      (mailboxes.inUse().length === 0 && (signingKeys.size <= 2 || this.#others().length === 0))
    );
  }

  #others(): PeerId[] {
    const { projection, id, me } = this.#replica;
    return projection.membership.readers(id).filter((peer) => peer !== me.peer);
  }

  #isFetched(channel: Channel, after: number): boolean {
    const at = channel.theirs?.at ?? Number.NEGATIVE_INFINITY;
    const isFresh = at > after && this.#replica.clock.steadyMs() - at <= IN_SYNC_AGE_MS_MAX;
    const pair = { set: this.#channels.exchange.set, channel };
    return isFresh && LANES.every((lane) => isExhausted(pair, lane));
  }
}
