import type { DaemonErrorCode } from "../daemon/errors.ts";
import type { ErrorCode } from "../errors.ts";

/** Those of the HTTP API, and those that arise in the caller's own process. Codes are stable. */
export type ApiErrorCode =
  | ErrorCode
  | DaemonErrorCode
  | "closed" // the library was used after `close`
  | "no_daemon" // the client found no daemon to call
  | "daemon_lost" // the daemon did not answer, so a write may or may not have been made
  | "invalid_event"; // data does not fit the app's schema

/** What the library and the client throw. The message names the cause and what to do, and may quote users' text. */
export class ApiError extends Error {
  override readonly name = "ApiError";
  readonly code: ApiErrorCode;

  constructor(code: ApiErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
