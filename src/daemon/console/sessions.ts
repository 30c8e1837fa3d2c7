/**
 * Which browsers are signed in. A code is given out in an address, and is traded once for a token that the page sends as
 * a header. A cookie would also go to every other port of this host.
 */
import { createHash } from "node:crypto";
import { CONSOLE_IDLE_MS_MAX, CONSOLE_SESSIONS_MAX, SIGN_IN_CODE_MS } from "../../limits.ts";
import { DaemonError } from "../errors.ts";
import { newToken } from "../tokens.ts";

export class Sessions {
  readonly #codes: Secrets;
  readonly #tokens: Secrets;

  constructor(nowMs: () => number = Date.now) {
    this.#codes = new Secrets(SIGN_IN_CODE_MS, nowMs);
    this.#tokens = new Secrets(CONSOLE_IDLE_MS_MAX, nowMs);
  }

  newCode(): { code: string; expiresAt: number } {
    const code = newToken();
    return { code, expiresAt: this.#codes.keep(code) };
  }

  /** Spends the code, and returns the session's token. */
  begin(code: string): string {
    if (!this.#codes.take(code)) {
      throw new DaemonError(
        "unauthorized",
        "This address has been used, or is too old. For a new one: sealsync console",
      );
    }
    const token = newToken();
    this.#tokens.keep(token);
    return token;
  }

  /** Whether the token is a session's. If so, that session lasts longer. */
  renew(token: string): boolean {
    if (!this.#tokens.take(token)) return false;
    this.#tokens.keep(token);
    return true;
  }

  end(token: string): void {
    this.#tokens.take(token);
  }
}

/** Secrets are looked up by their hashes, so the time that it takes tells nothing about them. */
class Secrets {
  /** The one that expires first comes first. */
  readonly #expiries = new Map<string, number>();
  readonly #lifetimeMs: number;
  readonly #nowMs: () => number;

  constructor(lifetimeMs: number, nowMs: () => number) {
    this.#lifetimeMs = lifetimeMs;
    this.#nowMs = nowMs;
  }

  /** Returns when it expires. */
  keep(secret: string): number {
    const expiresAt = this.#nowMs() + this.#lifetimeMs;
    this.#expiries.set(digest(secret), expiresAt);
    const [oldest] = this.#expiries.keys();
    if (oldest && this.#expiries.size > CONSOLE_SESSIONS_MAX) this.#expiries.delete(oldest);
    return expiresAt;
  }

  /** Forgets the secret, and returns whether it was good. */
  take(secret: string): boolean {
    const key = digest(secret);
    const expiresAt = this.#expiries.get(key) ?? 0;
    this.#expiries.delete(key);
    return this.#nowMs() < expiresAt;
  }
}

const digest = (secret: string) => createHash("sha256").update(secret).digest("base64");
