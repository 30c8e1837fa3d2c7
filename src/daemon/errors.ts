import { SealsyncError } from "../errors.ts";

/** The daemon's own errors, with the HTTP status that says what sort each is. Codes are stable. */
export const DAEMON_ERROR_STATUS = {
  unauthorized: 401,
  wrong_host: 403,
  wrong_origin: 403,
  passphrase_needed: 403,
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

/** The exit status of a daemon that damage has stopped, which a service manager should not start again. */
export const EXIT_DAMAGED = 3;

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

/** SQLite has codes of its own for a side file that cannot grow. */
export const isNoSpace = (error: unknown): boolean =>
  ["no_space", "ENOSPC", "EDQUOT", "SQLITE_FULL", "SQLITE_IOERR_SHMSIZE"].includes(codeOf(error) ?? "");

export const isDamage = (error: unknown): boolean =>
  /^(database_damaged$|SQLITE_(NOTADB|CORRUPT))/.test(codeOf(error) ?? "");

export const DAMAGE_LOG_MESSAGE = "the database is damaged: with the daemon stopped, run sealsync repair";

export const REPAIR_ADVICE =
  'With the daemon stopped, run "sealsync repair": it saves what it can, and peers supply the rest.';

/** Says what to do about damage or a full disk, wherever they were met. Any other error is returned as it is. */
export function explained(error: unknown): unknown {
  if (isDamage(error)) {
    const [cause] = error instanceof SealsyncError ? error.message.split("\n") : ["The database is damaged."];
    return new SealsyncError("database_damaged", `${cause}\n${REPAIR_ADVICE}`, { cause: error });
  }
  if (error instanceof SealsyncError || !isNoSpace(error)) return error;
  return new SealsyncError("no_space", "The disk is full. Free some space and try again.", { cause: error });
}

/** For whatever goes wrong while a folder's files are opened. */
export function unusableFolder(folder: string, thrown: unknown): Error {
  const error = isNoSpace(thrown) ? explained(thrown) : thrown;
  if (error instanceof DaemonError || error instanceof SealsyncError) return error;
  const advice = "Check that it is a folder that you may write to, or choose another.";
  const reason = codeOf(error) ?? String(error).split("\n")[0];
  return new DaemonError("folder_unusable", `Cannot use ${folder} (${reason}). ${advice}`, { cause: error });
}
