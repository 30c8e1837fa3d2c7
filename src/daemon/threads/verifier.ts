import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Crypto } from "../../crypto/crypto.ts";
import type { Verifier } from "../../crypto/verifier.ts";
import { RING_WAKE_JOBS, VERIFIER_IDLE_MS, VERIFIER_THREADS_MAX } from "../../limits.ts";
import type { Log } from "../../ports.ts";
import { Ring } from "./ring.ts";
import type { WorkerData } from "./worker.ts";

/**
 * Shares signature checks with other threads, which live only while there are many. The caller's thread never waits: it
 * takes jobs itself, and repeats one that another is still on. So a thread that is slow or dead costs time and no more.
 */
export class ThreadedVerifier implements Verifier {
  readonly #crypto: Crypto;
  readonly #log: Log;
  readonly #threads: number;
  readonly #ring = new Ring();
  readonly #idle = setTimeout(() => this.stop(), VERIFIER_IDLE_MS).unref();
  #workers: Worker[] = [];

  constructor(crypto: Crypto, log: Log, threads = Math.min(availableParallelism() - 1, VERIFIER_THREADS_MAX)) {
    this.#crypto = crypto;
    this.#log = log;
    this.#threads = threads;
  }

  start(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): () => boolean {
    const [ring, crypto] = [this.#ring, this.#crypto];
    const job = ring.add(publicKey, message, signature);
    if (job === undefined) return () => crypto.verify(publicKey, message, signature);
    if (job % RING_WAKE_JOBS === 0 && ring.backlog >= RING_WAKE_JOBS) this.#call();
    return () => {
      while (ring.verdict(job) === undefined && ring.work(crypto));
      return ring.verdict(job) ?? crypto.verify(publicKey, message, signature);
    };
  }

  /** Ends the threads. The next burst starts new ones. */
  stop(): void {
    for (const worker of this.#workers.splice(0)) void worker.terminate();
  }

  #call(): void {
    this.#idle.refresh();
    while (this.#workers.length < this.#threads) this.#workers.push(this.#spawn());
    this.#ring.wake();
  }

  #spawn(): Worker {
    const workerData: WorkerData = { memory: this.#ring.memory, crypto: this.#crypto.name };
    const resourceLimits = { maxYoungGenerationSizeMb: 2 };
    const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData, resourceLimits, execArgv: [] });
    worker.on("error", ({ name }) => this.#log("warn", "a thread that checks signatures failed", { error: name }));
    worker.unref();
    return worker;
  }
}
