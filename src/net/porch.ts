import type { Socket } from "node:net";
import { INBOUND_HANDSHAKES_MAX, UPGRADE_WAIT_MS } from "../limits.ts";

/** Callers at the WebSocket port that have yet to upgrade. As in the lobby, which comes next, the oldest makes room. */
export class Porch {
  /** Oldest first, each with its deadline. */
  readonly #waiting = new Map<Socket, NodeJS.Timeout>();

  enter(socket: Socket): void {
    const deadline = setTimeout(() => this.#turnAway(socket), UPGRADE_WAIT_MS);
    this.#waiting.set(socket, deadline);
    socket.on("error", () => {}).once("close", () => this.leave(socket));
    const [oldest] = this.#waiting.keys();
    if (oldest && this.#waiting.size > INBOUND_HANDSHAKES_MAX) this.#turnAway(oldest);
  }

  leave(socket: Socket): void {
    clearTimeout(this.#waiting.get(socket));
    this.#waiting.delete(socket);
  }

  clear(): void {
    for (const socket of this.#waiting.keys()) this.#turnAway(socket);
  }

  #turnAway(socket: Socket): void {
    this.leave(socket);
    socket.destroy();
  }
}
