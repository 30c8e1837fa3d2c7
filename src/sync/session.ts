import { utf8 } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { derive } from "../crypto/derive.ts";
import { REPLAY_WINDOW_FRAMES, REQUESTS_PER_BATCH_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { HostId } from "../ports.ts";
import { HINT_BYTES, type Hint, type PeerId, toId } from "../wire/ids.ts";
import type { Message } from "../wire/messages.ts";
import type { Switchboard } from "./switchboard.ts";
import { isRequest } from "./tasks.ts";

/** The caller made the transit secret, and the answerer made the prekey that it was sealed to. */
export type Role = "caller" | "answerer";

/** As much of a replica as it takes to talk. At a mailbox, the id is that of a box or a tray. */
export interface Party extends Pick<Replica, "id" | "crypto" | "random" | "clock" | "countDrop"> {
  me: Pick<Replica["me"], "peer" | "signer">;
}

/** What everything in `sync/` works with. */
export interface Wiring<Self extends Party = Replica> {
  replica: Self;
  switchboard: Switchboard;
}

export interface Other {
  host: HostId;
  /** Who signed the handshake. Whether that is a member is another question. */
  peer: PeerId;
}

function transitKeys(crypto: Crypto, secret: Uint8Array, sender: Role): { hint: Hint; key: Uint8Array } {
  return {
    hint: toId(derive(crypto, secret, "transit-hint", utf8(sender)).subarray(0, HINT_BYTES)),
    key: derive(crypto, secret, "transit-key", utf8(sender)),
  };
}

/** One transit secret in use, with a key and a counter for each direction. */
export class Session {
  readonly other: Other;
  readonly role: Role;
  readonly openedAt: number;
  heardAt: number;
  onMessages: (messages: Message[]) => void = () => {};
  readonly #wiring: Wiring<Party>;
  readonly #sending: { hint: Hint; key: Uint8Array };
  readonly #receivingHint: Hint;
  readonly #seen: number[] = [];
  #highestSeen = 0;
  #sent = 0;

  constructor(wiring: Wiring<Party>, other: Other, role: Role, secret: Uint8Array) {
    const { replica, switchboard } = wiring;
    this.other = other;
    this.role = role;
    this.openedAt = this.heardAt = replica.clock.steadyMs();
    this.#wiring = wiring;
    this.#sending = transitKeys(replica.crypto, secret, role);
    const { hint, key } = transitKeys(replica.crypto, secret, role === "caller" ? "answerer" : "caller");
    this.#receivingHint = hint;
    switchboard.openLine(other.host, hint, {
      kind: "secret",
      network: replica.id,
      key,
      receive: (batch) => {
        const fresh = batch.filter(({ counter }) => this.#isFirstSight(counter));
        if (fresh.length === 0) return;
        this.heardAt = replica.clock.steadyMs();
        this.onMessages(this.#withoutSurplusRequests(fresh.map(({ message }) => message)));
      },
    });
  }

  send(message: Message): void {
    const { replica, switchboard } = this.#wiring;
    const counter = this.#sent++;
    switchboard.send(this.other.host, { kind: "secret", network: replica.id, counter, ...this.#sending }, message);
  }

  close(): void {
    this.#wiring.switchboard.closeLine(this.other.host, this.#receivingHint);
  }

  /**
   * A request of a few bytes can cost milliseconds, so a batch of them would keep everyone else waiting. A rate would
   * also slow a peer that waits for each answer, and this never does.
   */
  #withoutSurplusRequests(messages: Message[]): Message[] {
    const surplus = new Set(messages.filter(isRequest).slice(0, -REQUESTS_PER_BATCH_MAX));
    for (const _ of surplus) this.#wiring.replica.countDrop("rate_limited");
    return messages.filter((message) => !surplus.has(message));
  }

  /** Frames may be lost or overtaken, so this keeps a window of counters rather than expecting the next. */
  #isFirstSight(counter: number): boolean {
    const slot = counter % REPLAY_WINDOW_FRAMES;
    if (counter <= this.#highestSeen - REPLAY_WINDOW_FRAMES || this.#seen[slot] === counter) {
      this.#wiring.replica.countDrop("replayed");
      return false;
    }
    this.#seen[slot] = counter;
    this.#highestSeen = Math.max(this.#highestSeen, counter);
    return true;
  }
}
