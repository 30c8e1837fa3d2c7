/** The daemon's own errors, with the HTTP status that says what sort each is. Codes are stable. */
export const DAEMON_ERROR_STATUS = {
  unauthorized: 401,
  wrong_host: 403,
  wrong_origin: 403,
  unknown_route: 404,
  too_many_streams: 429,
  internal: 500,
  // These prevent a start, so no request meets them.
  already_running: 409,
  cannot_listen: 409,
  folder_unusable: 500,
  root_secret_missing: 500,
  root_secret_damaged: 500,
  root_secret_too_new: 500,
} as const;

export type DaemonErrorCode = keyof typeof DAEMON_ERROR_STATUS;

/** The message names the cause and what to do. */
export class DaemonError extends Error {
  override readonly name = "DaemonError";
  readonly code: DaemonErrorCode;

  constructor(code: DaemonErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The code that Node, SQLite and fastify put on their errors, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
