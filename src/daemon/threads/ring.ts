/**
 * Signatures to check, in memory that threads share. One thread adds them and any may do them. Jobs are numbered
 * without end, wrapping as 32-bit integers, and each has the slot of its number.
 */
import { Buffer } from "node:buffer";
import { type Crypto, ED25519_KEY_BYTES, ED25519_SIGNATURE_BYTES } from "../../crypto/crypto.ts";
import { RING_SLOT_BYTES, RING_SLOTS } from "../../limits.ts";

const MESSAGE_START = ED25519_KEY_BYTES + ED25519_SIGNATURE_BYTES;

/** Places among the cells. The two counters have a cache line each. */
const ADDED = 0;
const TAKEN = 16;
const LENGTHS = 32;
const VERDICTS = LENGTHS + RING_SLOTS;
const CELLS = VERDICTS + RING_SLOTS;

/** A verdict carries its job's number, so one that comes after the slot was used again cannot pass for the new job's. */
const Verdict = { none: 0, bad: 1, good: 2 } as const;
const stamped = (job: number, verdict: number): number => (job << 2) | verdict;
const slotOf = (job: number): number => job & (RING_SLOTS - 1);

export class Ring {
  readonly memory: SharedArrayBuffer;
  readonly #cells: Int32Array;
  readonly #slots: Uint8Array;
  /** The native back end takes no shared memory. */
  readonly #copy = Buffer.alloc(RING_SLOT_BYTES);
  readonly #publicKey = this.#copy.subarray(0, ED25519_KEY_BYTES);
  readonly #signature = this.#copy.subarray(ED25519_KEY_BYTES, MESSAGE_START);

  constructor(memory = new SharedArrayBuffer(CELLS * Int32Array.BYTES_PER_ELEMENT + RING_SLOTS * RING_SLOT_BYTES)) {
    this.memory = memory;
    this.#cells = new Int32Array(memory, 0, CELLS);
    this.#slots = new Uint8Array(memory, this.#cells.byteLength);
  }

  /** Jobs that nobody has begun. */
  get backlog(): number {
    return (Atomics.load(this.#cells, ADDED) - Atomics.load(this.#cells, TAKEN)) | 0;
  }

  /** Returns the job's number, or nothing if it does not fit a slot. */
  add(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): number | undefined {
    const isSized = publicKey.length === ED25519_KEY_BYTES && signature.length === ED25519_SIGNATURE_BYTES;
    if (!isSized || MESSAGE_START + message.length > RING_SLOT_BYTES) return undefined;
    const job = Atomics.load(this.#cells, ADDED);
    const start = slotOf(job) * RING_SLOT_BYTES;
    this.#slots.set(publicKey, start);
    this.#slots.set(signature, start + ED25519_KEY_BYTES);
    this.#slots.set(message, start + MESSAGE_START);
    this.#cells[LENGTHS + slotOf(job)] = MESSAGE_START + message.length;
    Atomics.store(this.#cells, VERDICTS + slotOf(job), stamped(job, Verdict.none));
    Atomics.add(this.#cells, ADDED, 1);
    return job;
  }

  wake(): void {
    Atomics.notify(this.#cells, ADDED);
  }

  /** Returns once there may be a job. */
  sleep(): void {
    const added = Atomics.load(this.#cells, ADDED);
    if (added === Atomics.load(this.#cells, TAKEN)) Atomics.wait(this.#cells, ADDED, added);
  }

  /** Does the oldest job that nobody has begun. Returns false if there is none. */
  work(crypto: Crypto): boolean {
    const job = Atomics.load(this.#cells, TAKEN);
    if (job === Atomics.load(this.#cells, ADDED)) return false;
    if (Atomics.compareExchange(this.#cells, TAKEN, job, (job + 1) | 0) !== job) return true;
    const [start, length] = [slotOf(job) * RING_SLOT_BYTES, this.#cells[LENGTHS + slotOf(job)] ?? 0];
    this.#copy.set(this.#slots.subarray(start, start + length));
    const isGood = crypto.verify(this.#publicKey, this.#copy.subarray(MESSAGE_START, length), this.#signature);
    const verdict = stamped(job, isGood ? Verdict.good : Verdict.bad);
    Atomics.compareExchange(this.#cells, VERDICTS + slotOf(job), stamped(job, Verdict.none), verdict);
    return true;
  }

  /** Nothing while the job is not done, and nothing ever again once its slot has been used for another. */
  verdict(job: number): boolean | undefined {
    const cell = Atomics.load(this.#cells, VERDICTS + slotOf(job));
    if (cell === stamped(job, Verdict.good)) return true;
    return cell === stamped(job, Verdict.bad) ? false : undefined;
  }
}
