import { concat } from "../../src/crypto/bytes.ts";
import { append } from "../../src/lists.ts";
import type { GroupId } from "../../src/wire/ids.ts";
import { decodeMessage, encodeMessage, type Message } from "../../src/wire/messages.ts";
import type { Frame } from "../world/events.ts";
import type { World } from "../world.ts";

interface Encryption {
  key: Uint8Array;
  nonce: Uint8Array;
  plaintext: Uint8Array;
  associated: Uint8Array;
  ciphertext: Uint8Array;
}

/**
 * Lets a peer say what its core never would. Each message waits for the core's next summary to that listener, and goes
 * out in its place, under the same transit key and counter. So it needs a real channel, meets the faults of the link,
 * and is judged by the listener like any other frame.
 */
export class Mouth {
  readonly #world: World;
  readonly #waiting = new Map<string, { network: GroupId; message: Message }[]>();
  #latest: Encryption | undefined;

  constructor(world: World) {
    this.#world = world;
  }

  say(from: string, to: string, network: GroupId, message: Message): void {
    // No list ever leaves the map, so this happens once, and an honest run pays for no tap.
    if (this.#waiting.size === 0) this.#open();
    append(this.#waiting, `${from}\n${to}`, { network, message });
  }

  #open(): void {
    this.#world.events.on("encrypt", (_, key, nonce, plaintext, associated, ciphertext) => {
      this.#latest = { key, nonce, plaintext, associated, ciphertext };
    });
    this.#world.tap((frame) => this.#substitute(frame));
  }

  /** A frame is sent right after it is encrypted, so the latest encryption is its own. */
  #substitute({ from, to, bytes }: Frame): Uint8Array | undefined {
    const waiting = this.#waiting.get(`${from}\n${to}`) ?? [];
    if (waiting.length === 0 || this.#latest === undefined) return undefined;
    const { key, nonce, plaintext, associated, ciphertext } = this.#latest;
    const honest = decodeMessage(plaintext);
    const index = waiting.findIndex(({ network }) => honest && network.startsWith(honest.network));
    const [next] =
      ["summary", "level"].includes(honest?.message.type ?? "") && index >= 0 ? waiting.splice(index, 1) : [];
    if (next === undefined) return undefined;
    const lie = this.#world.crypto.encrypt(key, nonce, encodeMessage(next.network, next.message), associated);
    return concat(bytes.subarray(0, bytes.length - ciphertext.length), lie);
  }
}
