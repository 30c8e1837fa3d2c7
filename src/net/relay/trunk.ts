/**
 * A trunk is a connection between a daemon and a relay, which carries circuits and one stream of its own. It is apart
 * from any connection that carries the two daemons' frames, so circuits do not depend on who is whose neighbour.
 */
import type { Connection, Stream } from "@libp2p/interface";
import { ADDRESS_POLL_MS, TRUNK_BEAT_MS, TRUNK_SILENCE_MS_MAX } from "../../limits.ts";
import type { HostId } from "../../ports.ts";
import { decodeTrunkMessage, encodeTrunkMessage, type TrunkMessage } from "../../wire/trunk.ts";
import { makeRoomForCircuits } from "../patches/yamux.ts";
import { Pipe } from "../pipe.ts";

/** Trunks tell time by the transport's poll. A pause of our own process is then not taken for the other's silence. */
export const TICK_MS = ADDRESS_POLL_MS;

export interface TrunkOwner {
  received(message: TrunkMessage): void;
  /** Comes once, whoever ended it. */
  ended(): void;
}

export class Trunk {
  /** The other end. */
  readonly host: HostId;
  readonly connection: Connection;
  readonly #stream: Stream;
  readonly #pipe: Pipe;
  readonly #owner: TrunkOwner;
  #silenceMs = 0;
  #sinceBeatMs = 0;
  #hasEnded = false;

  constructor(connection: Connection, stream: Stream, owner: TrunkOwner) {
    this.host = connection.remotePeer.toString();
    this.connection = connection;
    this.#stream = stream;
    this.#owner = owner;
    this.#pipe = new Pipe(connection, stream, { received: (frames) => this.#receive(frames), ended: () => this.end() });
  }

  send(message: TrunkMessage): void {
    if (!this.#pipe.send(encodeTrunkMessage(message))) this.end();
  }

  /** Lets the other end open more streams than a stranger may. */
  widen(): void {
    makeRoomForCircuits(this.#stream);
  }

  /** On a slow link beats queue behind a circuit's bytes, so those count as well. */
  listenTo(circuit: Stream): void {
    circuit.addEventListener("message", () => {
      this.#silenceMs = 0;
    });
  }

  tick(): void {
    this.#silenceMs += TICK_MS;
    this.#sinceBeatMs += TICK_MS;
    if (this.#silenceMs > TRUNK_SILENCE_MS_MAX) this.end();
    else if (this.#sinceBeatMs >= TRUNK_BEAT_MS) {
      this.#sinceBeatMs = 0;
      this.send({ type: "beat" });
    }
  }

  /** At once, with all its circuits. */
  end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.connection.abort(new Error("The trunk has ended"));
    void this.#pipe.close();
    this.#owner.ended();
  }

  #receive(frames: Uint8Array[]): void {
    this.#silenceMs = 0;
    for (const frame of frames) {
      if (this.#hasEnded) return;
      const message = decodeTrunkMessage(frame);
      if (!message) this.end();
      else if (message.type !== "beat") this.#owner.received(message);
    }
  }
}
