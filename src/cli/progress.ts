/** How far a long command has come, on standard error. A short one shows nothing. */
import { PROGRESS_INTERVAL_MS } from "../limits.ts";

/** A terminal gets one line that is written over. A log gets a line for each tenth. */
class Progress {
  #shownAt = performance.now();
  #shown = "";

  /** `step` is our own text, never a user's. */
  of(step: string): (fraction: number) => void {
    return (fraction) => {
      const { isTTY } = process.stderr;
      const line = `${step}: ${isTTY ? Math.floor(fraction * 100) : 10 * Math.floor(fraction * 10)}%`;
      if (line === this.#shown || performance.now() - this.#shownAt < PROGRESS_INTERVAL_MS) return;
      process.stderr.write(isTTY ? `\r${line.padEnd(this.#shown.length)}` : `${line}\n`);
      [this.#shown, this.#shownAt] = [line, performance.now()];
    };
  }

  clear(): void {
    if (process.stderr.isTTY && this.#shown) process.stderr.write(`\r${" ".repeat(this.#shown.length)}\r`);
    this.#shown = "";
  }
}

export async function withProgress<T>(work: (progress: Progress) => Promise<T>): Promise<T> {
  const progress = new Progress();
  try {
    return await work(progress);
  } finally {
    progress.clear();
  }
}
