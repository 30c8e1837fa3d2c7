/**
 * Which browsers are signed in. A code is given out in an address, and is traded once for a token that the page sends as
 * a header. A cookie would also go to every other port of this host.
 */
import { createHash } from "node:crypto";
import type { Writable } from "node:stream";
import { CONSOLE_IDLE_MS_MAX, CONSOLE_SESSIONS_MAX, SIGN_IN_CODE_MS } from "../../limits.ts";
import { setLatest } from "../../lists.ts";
import { DaemonError } from "../errors.ts";
import { newToken } from "../tokens.ts";

export class Sessions {
  readonly #codes: Secrets;
  readonly #tokens: Secrets;
  /** The calls under way, each with its session's token. */
  readonly #calls = new Map<Writable, string>();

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
    this.#cutEnded();
    return token;
  }

  /** Whether the token is a session's. If so, that session lasts longer. */
  renew(token: string): boolean {
    if (!this.#tokens.take(token)) return false;
    this.#tokens.keep(token);
    return true;
  }

  /** A token is checked when a call begins, and a stream or a download would otherwise outlast its session. */
  tie(token: string, response: Writable): void {
    this.#calls.set(response, token);
    response.once("close", () => this.#calls.delete(response));
  }

  /** `farewell` is the reply that says so, which is let through. */
  end(token: string, farewell: Writable): void {
    this.#tokens.take(token);
    this.#calls.delete(farewell);
    this.#cutEnded();
  }

  #cutEnded(): void {
    for (const [response, token] of this.#calls) if (!this.#tokens.has(token)) response.destroy();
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
    setLatest(this.#expiries, digest(secret), expiresAt, CONSOLE_SESSIONS_MAX);
    return expiresAt;
  }

  /** Forgets the secret, and returns whether it was good. */
  take(secret: string): boolean {
    const isGood = this.has(secret);
    this.#expiries.delete(digest(secret));
    return isGood;
  }

  has(secret: string): boolean {
    return this.#nowMs() < (this.#expiries.get(digest(secret)) ?? 0);
  }
}

const digest = (secret: string) => createHash("sha256").update(secret).digest("base64");
