/** Frames in both directions over the one stream of one connection, with backpressure each way. */
import { once } from "node:events";
import type { Connection, Stream } from "@libp2p/interface";
import {
  HANDOVER_MS_MAX,
  HANG_UP_MS,
  RECEIVE_QUEUE_BYTES_MAX,
  SEND_QUEUE_BYTES_CONGESTED,
  SEND_QUEUE_BYTES_MAX,
  WRITE_BYTES_TARGET,
} from "../limits.ts";
import { Budget, type Holder } from "./budget.ts";
import { FrameReader, FrameWriter } from "./framing.ts";

export type PipeEnd = "closed" | "bad_frame" | "write_failed" | "over_budget";

export interface PipeOwner {
  /** Comes from a turn of the event loop that does nothing else. */
  received(frames: Uint8Array[]): void;
  /** The pipe has ended by itself, and all its frames have been handed over. Never follows `close`. */
  ended(cause: PipeEnd): void;
}

/** One for the process, as memory is. */
const budget = new Budget();

export class Pipe implements Holder {
  readonly connection: Connection;
  readonly #stream: Stream;
  readonly #owner: PipeOwner;
  readonly #reader = new FrameReader();
  readonly #writer = new FrameWriter();
  #isClosed = false;
  #isFlushDue = false;
  #isDeliveryDue = false;
  #isHeld = false;
  /** Set once another pipe has taken over: whether our side of this one ends first. */
  #retirement: "leading" | "following" | undefined;
  #finishing: Promise<void> | undefined;

  constructor(connection: Connection, stream: Stream, owner: PipeOwner) {
    this.connection = connection;
    this.#stream = stream;
    this.#owner = owner;
    stream.addEventListener("message", ({ data }) => {
      if (this.#isClosed) return;
      for (const chunk of data instanceof Uint8Array ? [data] : data) this.#reader.push(chunk);
      this.#deliverSoon();
    });
    stream.addEventListener("end", () => this.#deliverSoon());
    stream.addEventListener("drain", () => this.#flushSoon());
    // The stream may have ended already.
    this.#deliverSoon();
  }

  get queuedBytes(): number {
    return this.#writer.queuedBytes + this.#stream.writeBufferLength;
  }

  /** Whether bulk data should wait. */
  get isCongested(): boolean {
    return this.queuedBytes >= (budget.isTight ? WRITE_BYTES_TARGET : SEND_QUEUE_BYTES_CONGESTED);
  }

  /** Returns false, and loses the frame, if the queue has no room for it. */
  send(frame: Uint8Array): boolean {
    if (this.queuedBytes + frame.length > SEND_QUEUE_BYTES_MAX) return false;
    this.#writer.push(frame);
    this.#flushSoon();
    return true;
  }

  /** While it is held, frames wait here. */
  hold(isHeld: boolean): void {
    if (this.#isHeld && !isHeld) this.#deliverSoon();
    this.#isHeld = isHeld;
  }

  get isRetired(): boolean {
    return this.#retirement !== undefined;
  }

  /**
   * Ends in good order, with all frames delivered both ways. The leading side ends its stream now. The other answers
   * with the end of its own, and leaves the connection to the leader, who by then has read everything.
   */
  retire(role: "leading" | "following"): void {
    if (this.#retirement === "leading") return;
    this.#retirement = role;
    if (role === "leading") this.#finish(AbortSignal.timeout(HANDOVER_MS_MAX)).catch(() => this.#end("write_failed"));
  }

  /** Ends the connection at once, with whatever is queued. */
  evict(): void {
    this.connection.abort(new Error("The queues of all connections are full"));
    this.#end("over_budget");
  }

  /** Hands over nothing more, gives what is queued a moment to leave, and ends the connection. Never rejects. */
  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    budget.leave(this);
    const signal = AbortSignal.timeout(this.isRetired && this.#stream.readableEnded ? HANDOVER_MS_MAX : HANG_UP_MS);
    try {
      if (this.#stream.readStatus === "paused") this.#stream.resume();
      await this.#finish(signal);
      // Ending the connection resets the stream, and the other side would lose what it has yet to read.
      if (!this.#stream.readableEnded) await once(this.#stream, "end", { signal });
      const isLeft = this.#retirement === "following" && this.connection.status === "open";
      await (isLeft ? once(this.connection, "close", { signal }) : this.connection.close({ signal }));
    } catch (cause) {
      this.connection.abort(new Error("The connection did not close in good order", { cause }));
    }
  }

  /** Sends what is queued, and ends our side of the stream. */
  async #finish(signal: AbortSignal): Promise<void> {
    while (this.#writer.queuedBytes > 0) this.#stream.send(this.#writer.takeWrite());
    this.#finishing ??= this.#stream.close({ signal });
    await this.#finishing;
  }

  /** Waits for the end of the caller's turn, so that all it sends goes out in as few writes as can be. */
  #flushSoon(): void {
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    queueMicrotask(() => {
      this.#isFlushDue = false;
      try {
        while (this.#canWrite() && this.#writer.queuedBytes > 0) this.#stream.send(this.#writer.takeWrite());
      } catch {
        this.#end("write_failed");
      }
      this.#account();
    });
  }

  #canWrite(): boolean {
    return this.#stream.writeStatus === "writable" && !this.#stream.writableNeedsDrain;
  }

  #deliverSoon(): void {
    if (this.#isDeliveryDue) return;
    this.#isDeliveryDue = true;
    setImmediate(() => {
      this.#isDeliveryDue = false;
      if (!this.#isClosed) this.#deliver();
    });
  }

  #deliver(): void {
    const frames = this.#isHeld ? [] : this.#reader.takeBatch();
    if (frames === "bad_length") {
      this.#end("bad_frame");
      return;
    }
    if (frames.length > 0) this.#owner.received(frames);
    if (this.#isClosed) return;
    this.#pace();
    this.#account();
    if (this.#isHeld) return;
    if (this.#reader.queuedBytes > 0) this.#deliverSoon();
    else if (this.#stream.readableEnded) this.#end("closed");
  }

  /** Not done in the `message` listener: `resume` calls that listener and then opens the window, undoing a pause. */
  #pace(): void {
    const isFull = () => this.#reader.queuedBytes >= (budget.isTight ? 1 : RECEIVE_QUEUE_BYTES_MAX);
    try {
      if (this.#stream.readStatus === "paused" && !isFull()) this.#stream.resume();
    } catch {
      // The connection has ended meanwhile, so the window cannot be opened. What had arrived was handed over first.
    }
    if (this.#stream.readStatus === "readable" && isFull()) this.#stream.pause();
  }

  #account(): void {
    if (!this.#isClosed) budget.note(this, this.queuedBytes + this.#reader.heldBytes + this.#stream.readBufferLength);
  }

  #end(cause: PipeEnd): void {
    if (this.#isClosed) return;
    void this.close();
    this.#owner.ended(cause);
  }
}
