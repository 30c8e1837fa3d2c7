import { toHex } from "../crypto/bytes.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { prekeyId, SEAL_RANDOM_BYTES } from "../crypto/sealing.ts";
import { CALL_MS_MAX, HELLO_RETRIES_MS } from "../limits.ts";
import type { Cancel, HostId } from "../ports.ts";
import { type Hint, type PeerId, toId, type UserId } from "../wire/ids.ts";
import { HELLO_NONCE_BYTES, type Message, type MessageOf } from "../wire/messages.ts";
import type { Door } from "./doors.ts";
import { Session, type Wiring } from "./session.ts";
import type { Timers } from "./timers.ts";
import { type RequestBody, signerOf, signFor } from "./transcript.ts";

export interface Purpose {
  door: Door;
  recovering: UserId | null;
  /** What to seal to an offered prekey, or nothing to let this offer pass. */
  request(offer: MessageOf<"offer">, from: { host: HostId; peer: PeerId }): RequestBody | undefined;
  /** Takes over a session, with the first messages that came under it. */
  onAnswer(session: Session, messages: Message[]): void;
}

/** The calling side of one handshake. Any frame may be lost, so it starts over until it is answered or out of time. */
export class Call {
  readonly host: HostId;
  readonly purpose: Purpose;
  readonly #wiring: Wiring;
  readonly #nonces = new Set<string>();
  readonly #unanswered = new Set<Session>();
  readonly #retries: Cancel[];
  #onEnd: ((isAnswered: boolean) => void) | undefined;

  constructor(wiring: Wiring, timers: Timers, host: HostId, purpose: Purpose, onEnd: (isAnswered: boolean) => void) {
    this.host = host;
    this.purpose = purpose;
    this.#wiring = wiring;
    this.#onEnd = onEnd;
    this.#retries = HELLO_RETRIES_MS.map((delayMs) => timers.after(delayMs, () => this.hello()));
    // This outlives an answer: a request that crossed with it opens a second session, which the other side may use.
    timers.after(CALL_MS_MAX, () => {
      for (const session of this.#unanswered) session.close();
      this.end(false);
    });
  }

  hello(): void {
    const { replica, switchboard } = this.#wiring;
    const nonce = replica.random(HELLO_NONCE_BYTES);
    this.#nonces.add(toHex(nonce));
    switchboard.sendAtDoor(this.host, this.purpose.door, { type: "hello", nonce, recovering: this.purpose.recovering });
  }

  /** Returns false unless `offer` is the first answer to one of our hellos. */
  answered(offer: MessageOf<"offer">): boolean {
    const isOurs = this.#nonces.delete(toHex(offer.nonce));
    if (isOurs) this.request(offer);
    return isOurs;
  }

  request(offer: MessageOf<"offer">): void {
    const { replica, switchboard } = this.#wiring;
    const { host } = this;
    const peer = signerOf(this.#wiring, host, offer);
    const body = peer && this.purpose.request(offer, { host, peer });
    if (!peer || !body) return;

    const secret = replica.random(KEY_BYTES);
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
    this.#onEnd = undefined;
    for (const cancel of this.#retries) cancel();
    onEnd?.(isAnswered);
  }
}
