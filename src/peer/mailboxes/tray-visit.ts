import { sameBytes } from "../../crypto/bytes.ts";
import { ASK_AGAIN_MS } from "../../limits.ts";
import { closeRequest, openAnswer } from "../../mailbox/letters.ts";
import { trayOf } from "../../mailbox/places.ts";
import { Channel } from "../../sync/channel.ts";
import type { Wiring } from "../../sync/session.ts";
import { ask, type Task } from "../../sync/tasks.ts";
import type { InviteId } from "../../wire/ids.ts";
import type { Message, MessageOf } from "../../wire/messages.ts";
import type { Joiner } from "../joiner.ts";
import { Visit, type Whereabouts } from "./visit.ts";

/** A joiner at its invite's tray: it leaves its request there, and looks for the answer. */
export class TrayVisit {
  readonly visit: Visit<Channel>;
  /** Whether our request lay there when we last looked. */
  isWaiting = false;
  readonly #wiring: Wiring;
  readonly #joiner: Joiner;
  readonly #invite: InviteId;
  #answer: { closed: Uint8Array; type: Message["type"] | undefined } | undefined;
  /** When we last left a request or found a new answer, by the steady clock. Unset until then. */
  #changedAt: number | undefined;
  #hasAsked = false;

  constructor(wiring: Wiring, joiner: Joiner, invite: InviteId, mailbox: Whereabouts) {
    const { crypto, clock } = wiring.replica;
    this.#wiring = wiring;
    this.#joiner = joiner;
    this.#invite = invite;
    const look = (channel: Channel) => channel.tasks.start("look", this.#look());
    this.visit = new Visit(wiring, {
      place: trayOf(crypto, invite, mailbox.id),
      whereabouts: () => mailbox,
      newChannel: (other) => new Channel(clock, this.visit.timers, other),
      onMessages: (channel, messages) => {
        for (const message of messages) {
          if (message.type === "tray_news") look(channel);
          else if (message.type === "answer" || message.type === "done") channel.tasks.resume(message);
          else wiring.replica.countDrop("unexpected_message");
        }
      },
      onTick: look,
    });
  }

  *#look(): Task {
    const { replica } = this.#wiring;
    const found = yield* ask({ type: "get_answer" });
    this.visit.succeeded();
    this.isWaiting = found.isWaiting;
    if (found.answer) this.#read(found.answer);
    const request = this.#shouldAsk(found) && this.#joiner.letter();
    if (!request) return;
    this.#changedAt = replica.clock.steadyMs();
    const { isTaken } = yield* ask({ type: "put_letter", request: closeRequest(replica, this.#invite, request) });
    this.isWaiting = isTaken;
    this.#hasAsked ||= isTaken;
  }

  #read(closed: Uint8Array): void {
    if (this.#answer && sameBytes(this.#answer.closed, closed)) return;
    const { replica } = this.#wiring;
    const seeds = [...replica.projection.prekeySecrets.values()].map(({ seed }) => seed);
    const [answer] = seeds.flatMap((seed) => openAnswer(replica, this.#invite, seed, closed) ?? []);
    if (answer) this.#joiner.answered(answer);
    else replica.countDrop("undecryptable_frame");
    this.#answer = { closed, type: answer?.type };
    this.#changedAt = replica.clock.steadyMs();
  }

  /** As with a member who is in reach, a refusal stands until our next start. */
  #shouldAsk({ isWaiting, answer }: MessageOf<"answer">): boolean {
    const type = answer && this.#answer?.type;
    if (type === "refused") return !this.#hasAsked;
    if (type === "pending" || (isWaiting && !answer)) return false;
    // We were admitted and have yet to find that in the box, or the letter or its answer was lost or damaged.
    return this.#changedAt === undefined || this.#wiring.replica.clock.steadyMs() - this.#changedAt >= ASK_AGAIN_MS;
  }
}
