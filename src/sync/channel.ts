import {
  CASE_PAGE_RATE,
  CLOCK_STEP_MS,
  PAGE_BYTES_FIRST,
  QUIET_MS_MAX,
  SESSION_MS_MAX,
  SESSION_RENEWAL_MS,
  SESSIONS_PER_CHANNEL_MAX,
  SILENCE_MS_MAX,
} from "../limits.ts";
import type { Clock, HostId } from "../ports.ts";
import type { EventId, Hint, PeerId } from "../wire/ids.ts";
import type { Message, MessageOf, Summary } from "../wire/messages.ts";
import type { Lane } from "../wire/record.ts";
import { Allowance } from "./rate.ts";
import type { Other, Session } from "./session.ts";
import { Tasks } from "./tasks.ts";
import type { Timers } from "./timers.ts";

/** Two peers of one network that share a live transit secret, and all that we keep in mind about the other one. */
export class Channel {
  readonly host: HostId;
  readonly peer: PeerId;
  readonly tasks: Tasks;
  /** By the steady clock. */
  readonly openedAt: number;
  /** Whether we sought this channel. Of two strangers, that one proves itself first. */
  wasDialled = false;
  /** The prekey for the next session. */
  nextOffer: MessageOf<"offer"> | undefined;
  /** When it last said something that it had the right to say, by the steady clock. */
  heardAt: number;

  /** What we last made of it, so that a change is acted on once. */
  stance: "trusted" | "vetted" | undefined;
  /** When we last gave it our case, unless it has accepted us since. */
  doubtedAt: number | undefined;
  hasKnocked = false;
  /** The removed device by whose word alone it is a member. It is told what that one would be. */
  removedSponsor: PeerId | undefined;
  /** Its request for our case, which waits until it has made its own. */
  caseWithheld: MessageOf<"get_case"> | undefined;
  readonly casePages: Allowance;
  readonly casesServed = new Map<MessageOf<"get_case">["ask"], EventId[]>();

  /** Its latest summary. It sends those only to members. */
  theirs: (Summary & { at: number }) | undefined;
  /** For each lane, a fingerprint of theirs of which we know that we want nothing more. */
  exhausted: Partial<Record<Lane, Uint8Array>> = {};
  /** Our content fingerprint and its own, when we last found out what it had dropped of ours. */
  audited: string | undefined;
  /** Since when pulls of each lane have been leaving something behind. */
  readonly unfinishedSince: Partial<Record<Lane, number>> = {};
  /** Told of each record that it lists, and that we know to be deleted or superseded. */
  onGone: ((digest: Uint8Array) => void) | undefined;
  /** Our sketch as it stood when it began to read it. */
  sketchServed: { lane: Lane; symbols: Uint8Array } | undefined;
  readonly keysAsked = { since: 0, authSize: 0, hints: new Set<Hint>() };
  /** How much we ask for at once. It follows the speed of the link. */
  pageBytes = PAGE_BYTES_FIRST;

  readonly #clock: Clock;
  /** Oldest first. We send under the last and listen under all. */
  #sessions: Session[] = [];
  /** What each side's wall clock showed, less our steady clock, when it last told the time. */
  readonly #epochMs: { ours?: number; theirs?: number } = {};

  constructor(clock: Clock, timers: Timers, { host, peer }: Other) {
    this.host = host;
    this.peer = peer;
    this.tasks = new Tasks(clock, timers, (message) => this.send(message));
    this.openedAt = this.heardAt = clock.steadyMs();
    this.casePages = new Allowance(clock, CASE_PAGE_RATE);
    this.#clock = clock;
  }

  adopt(session: Session): void {
    this.#sessions.push(session);
    // Sets that still differ are compared afresh with each session, so no wrong conclusion can last.
    this.exhausted = {};
    this.#epochMs.ours = undefined;
    this.wasDialled ||= session.role === "caller";
    if (this.#sessions.length > SESSIONS_PER_CHANNEL_MAX) this.#sessions.shift()?.close();
  }

  send(message: Message): void {
    this.#sessions.at(-1)?.send(message);
  }

  get isQuiet(): boolean {
    return this.#clock.steadyMs() - this.heardAt > QUIET_MS_MAX;
  }

  /** How far its clock is ahead of ours. */
  get clockOffsetMs(): number | undefined {
    const { theirs } = this.#epochMs;
    return theirs === undefined ? undefined : Math.round(theirs + this.#clock.steadyMs() - this.#clock.wallMs());
  }

  /** Sends nothing while it can work the time out from what we last said, so an idle channel costs no more. */
  tellTime(): void {
    const at = Math.round(this.#clock.wallMs());
    const epochMs = at - this.#clock.steadyMs();
    if (Math.abs(epochMs - (this.#epochMs.ours ?? Number.POSITIVE_INFINITY)) <= CLOCK_STEP_MS) return;
    this.#epochMs.ours = epochMs;
    this.send({ type: "clock", at });
  }

  hearTime(at: number): void {
    this.#epochMs.theirs = at - this.#clock.steadyMs();
  }

  /** The caller holds the next prekey, so it renews. The answerer steps in if that has not happened. */
  get isDueForRenewal(): boolean {
    const newest = this.#sessions.at(-1);
    const dueMs = newest?.role === "caller" ? SESSION_RENEWAL_MS : (SESSION_RENEWAL_MS + SESSION_MS_MAX) / 2;
    return !!newest && this.#clock.steadyMs() - newest.openedAt >= dueMs;
  }

  /** Forgets the secrets that are too old or no longer in use. Returns whether the channel is still alive. */
  expire(): boolean {
    const now = this.#clock.steadyMs();
    const newest = this.#sessions.at(-1);
    this.#sessions = this.#sessions.filter((session) => {
      const isInUse = session === newest || now - session.heardAt <= SILENCE_MS_MAX;
      if (isInUse && now - session.openedAt < SESSION_MS_MAX) return true;
      session.close();
      return false;
    });
    return this.#sessions.length > 0 && now - this.heardAt <= SILENCE_MS_MAX;
  }

  close(): void {
    this.tasks.abort();
    for (const session of this.#sessions.splice(0)) session.close();
  }
}
