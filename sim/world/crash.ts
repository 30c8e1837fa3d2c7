/** Unwinds the core's stack when its process dies. A call made on `device.core` throws it to the caller. */
export class Crash extends Error {
  override readonly name = "Crash";
}

export interface CrashPlan {
  /** The process dies right after this many more writes: transactions, and saves of the root secret. */
  afterTransactions: number;
  /** If given, it starts again this much later. */
  restartMs?: number | undefined;
  /** How often it all happens. Once by default. */
  times?: number | undefined;
}
