import {
  LETTER_KEPT_MS,
  LETTER_RATE,
  LETTERS_LEASE_MS,
  LETTERS_MAX,
  LETTERS_PER_PAGE_MAX,
  LETTERS_PER_TRAY_MAX,
} from "../limits.ts";
import type { HostId } from "../ports.ts";
import type { NetworkStore } from "../store/store.ts";
import type { Channel } from "../sync/channel.ts";
import { Allowance } from "../sync/rate.ts";
import type { Party, Wiring } from "../sync/session.ts";
import type { Timers } from "../sync/timers.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import type { PlaceId } from "../wire/mailbox.ts";
import type { Message, MessageOf } from "../wire/messages.ts";
import { Desk } from "./desk.ts";
import { doorOf } from "./places.ts";

/** One box's letters: joiners' requests and members' answers, neither of which the mailbox can read. */
export class Trays {
  readonly #wiring: Wiring<Party>;
  readonly #store: NetworkStore;
  readonly #timers: Timers;
  readonly #onLetter: () => void;
  /** Only for the trays at which someone has knocked. */
  readonly #desks = new Map<PlaceId, Desk>();
  #reader: { peer: PeerId; at: number } | undefined;

  constructor(wiring: Wiring<Party>, store: NetworkStore, timers: Timers, onLetter: () => void) {
    this.#wiring = wiring;
    this.#store = store;
    this.#timers = timers;
    this.#onLetter = onLetter;
  }

  /** Letters that have no final answer. */
  get waiting(): number {
    return this.#store.boxes.envelopes().filter(({ isFinal }) => !isFinal).length;
  }

  channels(): Channel[] {
    return [...this.#desks.values()].flatMap((desk) => desk.channels());
  }

  knocked(tray: PlaceId, host: HostId, nonce: Uint8Array): void {
    const door = doorOf(this.#wiring.replica.crypto, { kind: "tray", id: tray });
    const desk = this.#desks.get(tray) ?? this.#openDesk(tray, door.network);
    this.#desks.set(tray, desk);
    desk.knocked(host, door, nonce);
  }

  /** A page for a member to answer, or null while another has them. */
  read(peer: PeerId, after: number): MessageOf<"letters">["letters"] {
    const [reader, at] = [this.#reader, this.#wiring.replica.clock.steadyMs()];
    const isLeased = !!reader && at - reader.at < LETTERS_LEASE_MS;
    if (isLeased && reader.peer !== peer) return null;
    // Asking again must not prolong a turn.
    if (reader?.peer !== peer) this.#reader = { peer, at };
    const letters = this.#store.boxes.openLetters(after, LETTERS_PER_PAGE_MAX);
    return letters.map(({ answer, ...letter }) => ({ ...letter, isAnswered: answer !== null }));
  }

  answer({ seq, answer, isFinal }: MessageOf<"put_answer">): boolean {
    const letter = this.#store.transaction(() => this.#store.boxes.answer(seq, answer, isFinal));
    const channels = (letter && this.#desks.get(letter.tray)?.channels()) ?? [];
    for (const channel of channels) if (channel.peer === letter?.peer) channel.send({ type: "tray_news" });
    return letter !== undefined;
  }

  /** A joiner that has come to the box needs its letter no more. */
  arrived(peer: PeerId): void {
    this.#discard((letter) => letter.peer === peer);
  }

  /** Ends what is at any other tray than these, and what has waited too long. */
  keepOnly(trays: PlaceId[]): void {
    for (const [tray, desk] of this.#desks) {
      if (trays.includes(tray)) continue;
      desk.stop();
      this.#desks.delete(tray);
    }
    const now = this.#wiring.replica.clock.wallMs();
    this.#discard(({ tray, leftAt }) => !trays.includes(tray) || now - leftAt >= LETTER_KEPT_MS);
  }

  tidy(): void {
    for (const desk of this.#desks.values()) desk.tidy();
  }

  stop(): void {
    for (const desk of this.#desks.values()) desk.stop();
  }

  #openDesk(tray: PlaceId, tag: GroupId): Desk {
    const letters = new Allowance(this.#wiring.replica.clock, LETTER_RATE);
    return new Desk(this.#wiring, tag, this.#timers, {
      onSession: (channel) => channel.send({ type: "tray_news" }),
      onMessages: (channel, messages) => {
        for (const message of messages) this.#hearJoiner(tray, letters, channel, message);
      },
    });
  }

  #hearJoiner(tray: PlaceId, letters: Allowance, channel: Channel, message: Message): void {
    const { clock, countDrop } = this.#wiring.replica;
    const { peer } = channel;
    channel.heardAt = clock.steadyMs();
    if (message.type === "get_answer") {
      const letter = this.#store.boxes.letter(tray, peer);
      channel.send({ type: "answer", id: message.id, isWaiting: !!letter, answer: letter?.answer ?? null });
    } else if (message.type === "put_letter") {
      channel.send({
        type: "done",
        id: message.id,
        isTaken: letters.take() && this.#take(tray, peer, message.request),
      });
    } else countDrop("unexpected_message");
  }

  /** With no room, the oldest that has its final answer gives way. Its joiner would only have to ask again. */
  #take(tray: PlaceId, peer: PeerId, request: Uint8Array): boolean {
    const { boxes } = this.#store;
    const others = boxes.envelopes().filter((letter) => letter.tray !== tray || letter.peer !== peer);
    const inTray = others.filter((letter) => letter.tray === tray);
    const crowd = inTray.length >= LETTERS_PER_TRAY_MAX ? inTray : others.length >= LETTERS_MAX ? others : undefined;
    const spent = crowd?.find(({ isFinal }) => isFinal);
    if (crowd && !spent) return false;
    this.#store.transaction(() => {
      if (spent) boxes.removeLetter(spent.seq);
      boxes.putLetter({ tray, peer, request }, Math.round(this.#wiring.replica.clock.wallMs()));
    });
    this.#onLetter();
    return true;
  }

  #discard(isUnwanted: (letter: { tray: PlaceId; peer: PeerId; leftAt: number }) => boolean): void {
    const { boxes } = this.#store;
    const unwanted = boxes.envelopes().filter(isUnwanted);
    if (unwanted.length === 0) return;
    this.#store.transaction(() => {
      for (const { seq } of unwanted) boxes.removeLetter(seq);
    });
  }
}
