import { toHex } from "../crypto/bytes.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { prekeyId, SEAL_RANDOM_BYTES } from "../crypto/sealing.ts";
import { CALL_WAIT_MS_MAX, CALL_WAITS_MS, SILENCE_MS_MAX } from "../limits.ts";
import type { Cancel, HostId } from "../ports.ts";
import { type Hint, type PeerId, toId, type UserId } from "../wire/ids.ts";
import { HELLO_NONCE_BYTES, type Message, type MessageOf } from "../wire/messages.ts";
import { markWithRules } from "../wire/rules.ts";
import type { Door } from "./doors.ts";
import { type Party, Session, type Wiring } from "./session.ts";
import type { Timers } from "./timers.ts";
import { type RequestBody, signerOf, signFor } from "./transcript.ts";

export interface Purpose {
  door: Door;
  recovering: UserId | null;
  /** Takes the place of the hello. */
  knock?(nonce: Uint8Array): void;
  /** What to seal to an offered prekey, or nothing to let this offer pass. */
  request(offer: MessageOf<"offer">, from: { host: HostId; peer: PeerId }): RequestBody | undefined;
  /** Takes over a session, with the first messages that came under it. */
  onAnswer(session: Session, messages: Message[]): void;
}

/** The calling side of one handshake. Any frame may be lost, so it starts over until it is answered or out of time. */
export class Call {
  readonly host: HostId;
  readonly purpose: Purpose;
  readonly #wiring: Wiring<Party>;
  readonly #timers: Timers;
  /** When each open hello was sent. */
  readonly #hellos = new Map<string, number>();
  readonly #unanswered = new Set<Session>();
  #attempts = 0;
  /** On a slow link, starting over too soon would queue handshakes faster than they drain. */
  #roundTripMs = 0;
  #cancelRetry: Cancel = () => {};
  #onEnd: ((isAnswered: boolean) => void) | undefined;

  constructor(
    wiring: Wiring<Party>,
    timers: Timers,
    host: HostId,
    purpose: Purpose,
    onEnd: (isAnswered: boolean) => void,
  ) {
    this.host = host;
    this.purpose = purpose;
    this.#wiring = wiring;
    this.#timers = timers;
    this.#onEnd = onEnd;
  }

  /** Begins with a hello, or with the prekey that the last session handed out. */
  attempt(offer?: MessageOf<"offer">): void {
    const { replica, switchboard } = this.#wiring;
    this.#attempts++;
    this.#retryLater();
    if (offer) {
      this.#request(offer);
      return;
    }
    const nonce = replica.random(HELLO_NONCE_BYTES);
    this.#hellos.set(toHex(nonce), replica.clock.steadyMs());
    const { door, recovering, knock } = this.purpose;
    if (knock) knock(nonce);
    else switchboard.sendAtDoor(this.host, door, { type: "hello", nonce, recovering });
  }

  isWaitingFor(nonce: Uint8Array): boolean {
    return this.#hellos.has(toHex(nonce));
  }

  /** Returns false unless `offer` is the first answer to any of our open hellos. */
  answered(offer: MessageOf<"offer">): boolean {
    const sentAt = this.#hellos.get(toHex(offer.nonce));
    if (sentAt === undefined) return false;
    this.#hellos.clear();
    this.#roundTripMs = this.#wiring.replica.clock.steadyMs() - sentAt;
    this.#retryLater();
    this.#request(offer);
    return true;
  }

  #retryLater(): void {
    const isLast = this.#attempts === CALL_WAITS_MS.length;
    const waitMs = Math.max(CALL_WAITS_MS[this.#attempts - 1] ?? 0, Math.min(4 * this.#roundTripMs, CALL_WAIT_MS_MAX));
    this.#cancelRetry();
    this.#cancelRetry = this.#timers.after(waitMs, () => (isLast ? this.end(false) : this.attempt()));
  }

  #request(offer: MessageOf<"offer">): void {
    const { replica, switchboard } = this.#wiring;
    const { host } = this;
    const peer = signerOf(this.#wiring, host, offer);
    const body = peer && this.purpose.request(offer, { host, peer });
    if (!peer || !body) return;

    const random = replica.random(KEY_BYTES);
    const secret = body.type === "join_request" ? markWithRules(replica.crypto, random) : random;
    const session = new Session(this.#wiring, { host, peer }, "caller", secret);
    this.#unanswered.add(session);
    session.onMessages = (messages) => {
      this.#unanswered.delete(session);
      this.purpose.onAnswer(session, messages);
      this.end(true);
    };
    const hint = toId<Hint>(prekeyId(replica.crypto, offer.prekey));
    const randomness = replica.random(SEAL_RANDOM_BYTES);
    const request = signFor(this.#wiring, host, { ...body, prekeyId: hint, secret });
    switchboard.send(host, { kind: "prekey", network: replica.id, hint, key: offer.prekey, randomness }, request);
  }

  end(isAnswered: boolean): void {
    const onEnd = this.#onEnd;
    if (!onEnd) return;
    this.#onEnd = undefined;
    this.#cancelRetry();
    // A request that is still under way opens a session, which the other side will then use.
    this.#timers.after(SILENCE_MS_MAX, () => {
      for (const session of this.#unanswered) session.close();
    });
    onEnd(isAnswered);
  }
}
