/** What a member does at a box besides syncing. Each errand looks at the state, so any may be cut short and run again. */
import { concat } from "../../crypto/bytes.ts";
import {
  DIGESTS_PER_LIST_MAX,
  ERRAND_RATE,
  LETTER_RATE,
  OFFER_AGAIN_MS,
  OFFER_INTERVAL_MS,
  PARCELS_PER_OFFER_MAX,
  ROSTER_DOUBT_MS,
} from "../../limits.ts";
import { slicesOf } from "../../lists.ts";
import { rosterInForce } from "../../mailbox/roster.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { Allowance } from "../../sync/rate.ts";
import type { RecordSet } from "../../sync/record-set.ts";
import { isExhausted, isSettled } from "../../sync/round.ts";
import { ask, type Task } from "../../sync/tasks.ts";
import type { MailboxId } from "../../wire/mailbox.ts";
import type { MessageOf } from "../../wire/messages.ts";
import type { BoxChannel } from "./box-channel.ts";
import { answerLetters, traysAt, traysDue } from "./post.ts";
import type { Footing, RosterDuty } from "./roster-duty.ts";

export class Errands {
  readonly #replica: Replica;
  readonly #set: RecordSet;
  readonly #mailbox: MailboxId;
  readonly #duty: RosterDuty;
  readonly #allowance: Allowance;
  readonly #letters: Allowance;
  /** All that the last round which left nothing to do depended on. */
  readonly #doneAt = new WeakMap<BoxChannel, string>();

  constructor(replica: Replica, set: RecordSet, mailbox: MailboxId, duty: RosterDuty) {
    this.#replica = replica;
    this.#set = set;
    this.#mailbox = mailbox;
    this.#duty = duty;
    this.#allowance = new Allowance(replica.clock, ERRAND_RATE);
    this.#letters = new Allowance(replica.clock, LETTER_RATE);
  }

  /** Each is a task of its own, so that a removal waits for no long list. */
  start(channel: BoxChannel): void {
    channel.tasks.start("gate", this.#keepGate(channel));
    channel.tasks.start("forget", this.#forget(channel));
    channel.tasks.start("offer", this.#offerFiles(channel));
  }

  /** Whether it holds every file that we have whole, and would take a request by any invite that we know. */
  hasHandedOver({ files, box }: BoxChannel): boolean {
    const hasFiles =
      files.refused === 0 && this.#replica.store.mailboxNotes.parcelsAfter(files.through, 1).length === 0;
    return hasFiles && !!box && !traysDue(traysAt(this.#replica, this.#mailbox), box.state.trays);
  }

  *#keepGate(channel: BoxChannel): Task {
    // One token pays for a whole round, or a device that keeps changing the state would leave none for its removal.
    const isStale = channel.box?.revision !== channel.news?.revision;
    if (isStale) {
      if (!this.#allowance.take()) return;
      channel.box = yield* ask({ type: "get_box" });
      this.#duty.note(channel.peer, channel.box.state);
    }
    const { box, news } = channel;
    const replica = this.#replica;
    const { membership } = replica.projection;
    if (!box || !news || membership.userOf(replica.me.peer) === undefined) return;
    const pair = { set: this.#set, channel };
    // A summary that is older than the state may leave out the very events that led to it.
    const isInformed = news.revision >= box.revision && isExhausted(pair, "auth");
    const isLevel = isInformed && (isSettled(pair, "auth") || !news.room.auth);
    const now = replica.clock.steadyMs();
    if (isLevel) channel.levelAt = now;
    const footing = isLevel ? "level" : now - channel.levelAt < ROSTER_DOUBT_MS ? "apart" : "long_apart";
    const situation = [membership.version, box.revision, isInformed, footing].join();
    if (this.#doneAt.get(channel) === situation || !(isStale || this.#allowance.take())) return;
    if (yield* this.#keepRoster(box, footing)) return;
    if (!isInformed || !replica.isMember() || (yield* this.#keepPost(box))) this.#doneAt.set(channel, situation);
  }

  /** Returns whether it has asked for a new roster, after which the state must be read again. */
  *#keepRoster({ state }: MessageOf<"box">, footing: Footing): Task<boolean> {
    const lost = this.#duty.lost(state.deed.mac, rosterInForce(state)?.number ?? 0);
    if (lost && (yield* ask({ type: "put_roster", roster: lost })).isTaken) return true;
    const roster = this.#duty.next(state, footing);
    if (roster) yield* ask({ type: "put_roster", roster });
    return !!roster;
  }

  /** Returns whether nothing is left to do. */
  *#keepPost({ state, revision, letters, unnoticed }: MessageOf<"box">): Task<boolean> {
    const ours = traysAt(this.#replica, this.#mailbox);
    const [trays, guests] = [traysDue(ours, state.trays), this.#duty.strangers(state)];
    if (trays) yield* ask({ type: "put_trays", revision, trays });
    if (guests.length > 0) yield* ask({ type: "put_guests", guests });
    for (const peer of unnoticed) {
      const digests = this.#duty.noticeFor(peer);
      if (digests.length > 0) yield* ask({ type: "put_notice", peer, digests });
    }
    return (letters === 0 || (yield* answerLetters(this.#replica, ours, this.#letters))) && !trays;
  }

  *#forget(channel: BoxChannel): Task {
    for (const digests of slicesOf(channel.gone, DIGESTS_PER_LIST_MAX)) {
      yield* ask({ type: "forget", digests: concat(...digests) });
      channel.noteForgotten(digests);
    }
  }

  /** Goes on to the next page only once the mailbox has all of this one. It fetches the chunks like any neighbour. */
  *#offerFiles(channel: BoxChannel): Task {
    const { clock, store } = this.#replica;
    const { files } = channel;
    const now = clock.steadyMs();
    if (!channel.hasBeenRead || now - files.offeredAt < OFFER_INTERVAL_MS) return;
    const bytes = channel.news?.bytes ?? 0;
    const hasMadeRoom = files.refused > 0 && bytes < files.bytesBefore;
    if (hasMadeRoom || (now - files.beganAt >= OFFER_AGAIN_MS && files.toSend === 0))
      Object.assign(files, { through: 0, refused: 0, beganAt: now });
    files.bytesBefore = bytes;
    for (;;) {
      const page = store.mailboxNotes.parcelsAfter(files.through, PARCELS_PER_OFFER_MAX);
      if (page.length === 0) files.toSend = 0;
      if (page.length === 0) return;
      const mayGetRecords = !isSettled({ set: this.#set, channel }, "content");
      const parcels = page.map(({ record, size, index }) => ({ record, manifest: { size, index } }));
      const { states } = yield* ask({ type: "put_parcels", parcels });
      const isToCome = (place: number) =>
        states[place] === "wanted" || (states[place] === "no_record" && mayGetRecords);
      files.toSend = page.filter((_, place) => isToCome(place)).length;
      for (const [place, { seq }] of page.entries()) {
        if (isToCome(place)) {
          files.offeredAt = clock.steadyMs();
          return;
        }
        files.through = seq;
        if (states[place] === "no_room") files.refused++;
      }
    }
  }
}
