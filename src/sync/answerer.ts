import { toHex } from "../crypto/bytes.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { prekeyFromSeed } from "../crypto/sealing.ts";
import { HELLO_NONCES_KEPT, HELLO_RATE, HELLO_RATE_PER_HOST, SESSION_MS_MAX, SESSION_RENEWAL_MS } from "../limits.ts";
import type { HostId } from "../ports.ts";
import { type Hint, toId, type UserId } from "../wire/ids.ts";
import { HELLO_NONCE_BYTES, type Message, type MessageOf } from "../wire/messages.ts";
import type { Door } from "./doors.ts";
import { Allowance } from "./rate.ts";
import { type Party, Session, type Wiring } from "./session.ts";
import { signerOf, signFor } from "./transcript.ts";

export interface Requests {
  onSyncRequest(session: Session, request: MessageOf<"sync_request">): void;
  /** Returns the answer, or nothing to make the joiner start over. */
  onJoinRequest(request: MessageOf<"join_request">): Message | undefined;
  recoveryNumber(user: UserId): number;
}

type Errand = "sync_request" | "join_request";

interface TransitPrekey {
  hint: Hint;
  publicKey: Uint8Array;
  madeAt: number;
}

interface Visitor {
  hellos: Allowance;
  nonces: string[];
  /** At most one for syncing and one for joining. */
  prekeys: Map<Errand, TransitPrekey>;
}

/** The answering side of the handshake: a hello gets a prekey, and a request sealed to that opens a session. */
export class Answerer {
  readonly #wiring: Wiring<Party>;
  readonly #requests: Requests;
  /** Apart, so that those who hold a link, even a dead one, cannot keep members from meeting. */
  readonly #hellos: Record<Errand, Allowance>;
  readonly #visitors = new Map<HostId, Visitor>();

  constructor(wiring: Wiring<Party>, requests: Requests) {
    this.#wiring = wiring;
    this.#requests = requests;
    const { clock } = wiring.replica;
    this.#hellos = { sync_request: new Allowance(clock, HELLO_RATE), join_request: new Allowance(clock, HELLO_RATE) };
  }

  hello(host: HostId, door: Door, { nonce, recovering }: MessageOf<"hello">): void {
    const { replica, switchboard } = this.#wiring;
    const errand = door.invite ? "join_request" : "sync_request";
    const visitor = this.#visitor(host);
    if (visitor.nonces.includes(toHex(nonce))) {
      replica.countDrop("replayed");
      return;
    }
    if (!visitor.hellos.take() || !this.#hellos[errand].take()) {
      replica.countDrop("rate_limited");
      return;
    }
    visitor.nonces = [toHex(nonce), ...visitor.nonces].slice(0, HELLO_NONCES_KEPT);

    const recoveryNumber = recovering ? this.#requests.recoveryNumber(recovering) : 0;
    const prekey = this.#prekey(host, errand);
    switchboard.sendAtDoor(host, door, signFor(this.#wiring, host, { type: "offer", nonce, prekey, recoveryNumber }));
  }

  /** Hands out the prekey for the session after this one. */
  offerNext(session: Session): void {
    const { host } = session.other;
    const [nonce, prekey] = [new Uint8Array(HELLO_NONCE_BYTES), this.#prekey(host, "sync_request")];
    session.send(signFor(this.#wiring, host, { type: "offer", nonce, prekey, recoveryNumber: 0 }));
  }

  forget(host: HostId): void {
    this.#visitors.delete(host);
  }

  expirePrekeys(): void {
    const { replica, switchboard } = this.#wiring;
    for (const [host, { prekeys }] of this.#visitors) {
      for (const [errand, { hint, madeAt }] of prekeys) {
        if (replica.clock.steadyMs() - madeAt < SESSION_MS_MAX) continue;
        switchboard.closeLine(host, hint);
        prekeys.delete(errand);
      }
    }
  }

  #visitor(host: HostId): Visitor {
    const visitor = this.#visitors.get(host) ?? {
      hellos: new Allowance(this.#wiring.replica.clock, HELLO_RATE_PER_HOST),
      nonces: [],
      prekeys: new Map(),
    };
    this.#visitors.set(host, visitor);
    return visitor;
  }

  /** A repeated hello gets the same prekey while that is unused, since an earlier answer may still be on its way. */
  #prekey(host: HostId, errand: Errand): Uint8Array {
    const { replica, switchboard } = this.#wiring;
    const { prekeys } = this.#visitor(host);
    const now = replica.clock.steadyMs();
    const last = prekeys.get(errand);
    if (last && switchboard.hasLine(host, last.hint) && now - last.madeAt < SESSION_RENEWAL_MS) return last.publicKey;
    if (last) switchboard.closeLine(host, last.hint);

    const { id, publicKey, secretKey } = prekeyFromSeed(replica.crypto, replica.random(KEY_BYTES));
    const hint = toId<Hint>(id);
    prekeys.set(errand, { hint, publicKey, madeAt: now });
    switchboard.openLine(host, hint, {
      kind: "prekey",
      network: replica.id,
      key: secretKey,
      receive: (batch) => {
        for (const { message } of batch) {
          if (message.type === errand && message.prekeyId === hint) this.#request(host, message);
          else replica.countDrop("unexpected_message");
        }
      },
    });
    return publicKey;
  }

  #request(host: HostId, request: MessageOf<Errand>): void {
    // A session hands out the next prekey with no hello, so requests are limited in their own right.
    if (!this.#visitor(host).hellos.take()) {
      this.#wiring.replica.countDrop("rate_limited");
      return;
    }
    const peer = signerOf(this.#wiring, host, request);
    if (!peer) return;
    const open = () => new Session(this.#wiring, { host, peer }, "answerer", request.secret);
    if (request.type === "sync_request") {
      this.#requests.onSyncRequest(open(), request);
      return;
    }
    const answer = this.#requests.onJoinRequest(request);
    if (!answer) return;
    const session = open();
    session.send(answer);
    session.close();
  }
}
