import { ApiError } from "../app/errors.ts";
import { DaemonError, explained } from "../daemon/errors.ts";
import { SealsyncError } from "../errors.ts";

/** Every call into the core passes here, so that none is made once its database is closed. */
export class Gate {
  readonly #held = new Set<() => void>();
  #isClosed = false;

  pass<Result>(call: () => Result): Result {
    if (this.#isClosed) throw new ApiError("closed", "Sealsync has been closed. Open the folder again.");
    try {
      return call();
    } catch (error) {
      throw toApiError(error);
    }
  }

  /** Has `release` called once: by the function that is returned, or else just before the core stops. */
  hold(release: () => void): () => void {
    const once = () => {
      if (this.#held.delete(once)) release();
    };
    this.#held.add(once);
    return once;
  }

  close(): void {
    this.#isClosed = true;
    for (const release of this.#held) release();
  }
}

export function toApiError(thrown: unknown): ApiError {
  const cause = explained(thrown);
  if (cause instanceof ApiError) return cause;
  if (cause instanceof SealsyncError || cause instanceof DaemonError) {
    return new ApiError(cause.code, cause.message, { cause });
  }
  return new ApiError("internal", `Sealsync met an error that it did not foresee: ${cause}`, { cause });
}
