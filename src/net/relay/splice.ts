/** Holds a circuit to a relay's limits. The library copies from stream to stream through a queue that has none. */
import type { Stream } from "@libp2p/interface";
import { CIRCUIT_QUEUE_BYTES_MAX, HANG_UP_MS, RELAYED_BYTES_PER_SECOND_MAX } from "../../limits.ts";
import { Budget, type Holder } from "../budget.ts";

/** Apart from that of the relay's own connections, which circuits must not crowd out. */
const budget = new Budget();

const BURST_MS = 1000;

/** The rate of one host. Bytes that have arrived cannot be refused, so it runs into debt and then waits. */
export class Pace {
  #paidAtMs = Number.NEGATIVE_INFINITY;

  spend(bytes: number): void {
    const costMs = (1000 * bytes) / RELAYED_BYTES_PER_SECOND_MAX;
    this.#paidAtMs = Math.max(this.#paidAtMs, performance.now() - BURST_MS) + costMs;
  }

  get waitMs(): number {
    return Math.max(0, this.#paidAtMs - performance.now());
  }
}

export interface End {
  stream: Stream;
  pace: Pace;
}

export interface SpliceOwner {
  carried(bytes: number): void;
  ended(): void;
}

/** One direction. */
interface Flow extends End {
  to: Stream;
  /** In the library's queue. */
  queuedBytes: number;
}

export class Splice implements Holder {
  readonly #flows: Flow[];
  readonly #owner: SpliceOwner;
  #wait: NodeJS.Timeout | undefined;
  #isCheckDue = false;
  #hasEnded = false;

  constructor(a: End, b: End, owner: SpliceOwner) {
    this.#owner = owner;
    this.#flows = [this.#watch(a, b.stream), this.#watch(b, a.stream)];
  }

  evict(): void {
    this.#end();
    for (const { stream } of this.#flows) stream.abort(new Error("The relay has ended the circuit"));
  }

  #watch(from: End, to: Stream): Flow {
    const flow = { ...from, to, queuedBytes: 0 };
    from.stream.addEventListener("message", ({ data }) => {
      flow.queuedBytes += data.byteLength;
      from.pace.spend(data.byteLength);
      this.#owner.carried(data.byteLength);
      this.#checkSoon();
    });
    const send = to.send.bind(to);
    to.send = (data) => {
      flow.queuedBytes = Math.max(0, flow.queuedBytes - data.byteLength);
      this.#checkSoon();
      return send(data);
    };
    to.addEventListener("drain", () => this.#checkSoon());
    // What the other end has yet to be sent gets a moment to leave.
    from.stream.addEventListener("close", ({ error }) =>
      setTimeout(() => this.evict(), error ? 0 : HANG_UP_MS).unref(),
    );
    return flow;
  }

  /** Not in the `message` listener: `resume` calls that listener and then opens the window, undoing a pause. */
  #checkSoon(): void {
    if (this.#isCheckDue) return;
    this.#isCheckDue = true;
    setImmediate(() => {
      this.#isCheckDue = false;
      if (!this.#hasEnded) this.#check();
    });
  }

  #check(): void {
    let heldBytes = 0;
    const waitsMs: number[] = [];
    for (const { stream, pace, to, queuedBytes } of this.#flows) {
      const [waitingBytes, waitMs] = [queuedBytes + to.writeBufferLength, pace.waitMs];
      const mustWait = waitMs > 0 || waitingBytes >= (budget.isTight ? 1 : CIRCUIT_QUEUE_BYTES_MAX);
      heldBytes += waitingBytes + stream.readBufferLength;
      if (waitMs > 0) waitsMs.push(waitMs);
      if (mustWait && stream.readStatus === "readable") stream.pause();
      else if (!mustWait && stream.readStatus === "paused") this.#resume(stream);
    }
    if (this.#hasEnded) return;
    clearTimeout(this.#wait);
    if (waitsMs.length > 0) this.#wait = setTimeout(() => this.#checkSoon(), Math.min(...waitsMs));
    budget.note(this, heldBytes);
  }

  #resume(stream: Stream): void {
    try {
      stream.resume();
    } catch {
      // Its trunk has ended, so the window cannot be opened.
      this.evict();
    }
  }

  #end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    clearTimeout(this.#wait);
    budget.leave(this);
    this.#owner.ended();
  }
}
