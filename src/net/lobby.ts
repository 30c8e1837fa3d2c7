import type { MultiaddrConnection } from "@libp2p/interface";
import { INBOUND_HANDSHAKES_MAX } from "../limits.ts";

/**
 * The latest connections to come in. One that is pushed out before it carries our stream is ended. Refusing the newest
 * instead would let a stranger who holds connections open keep every member out.
 */
export class Lobby {
  /** Oldest first. */
  readonly #waiting = new Set<MultiaddrConnection>();
  readonly #isInUse: (socket: MultiaddrConnection) => boolean;

  constructor(isInUse: (socket: MultiaddrConnection) => boolean) {
    this.#isInUse = isInUse;
  }

  enter(socket: MultiaddrConnection): void {
    this.#waiting.add(socket);
    socket.addEventListener("close", () => this.#waiting.delete(socket), { once: true });
    const [oldest] = this.#waiting;
    if (!oldest || this.#waiting.size <= INBOUND_HANDSHAKES_MAX) return;
    this.#waiting.delete(oldest);
    if (!this.#isInUse(oldest)) oldest.abort(new Error("Newer connections need the room"));
  }
}
