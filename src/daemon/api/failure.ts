/** Gives every error the one shape that clients are promised. */
import { ERROR_STATUS, SealsyncError } from "../../errors.ts";
import type { Log } from "../../ports.ts";
import { codeOf, DAEMON_ERROR_STATUS, DaemonError, explained } from "../errors.ts";

export interface ErrorBody {
  error: { code: string; message: string };
}

/** An error that we did not foresee is logged, and the client learns only that there was one. */
export function failureOf(thrown: unknown, log: Log): { status: number; body: ErrorBody } {
  const error = foreseen(explained(thrown));
  if (error.code === "internal") log("error", "a request failed", { error: thrown });
  const status = error instanceof SealsyncError ? ERROR_STATUS[error.code] : DAEMON_ERROR_STATUS[error.code];
  return { status, body: { error: { code: error.code, message: error.message } } };
}

function foreseen(error: unknown): SealsyncError | DaemonError {
  if (error instanceof SealsyncError || error instanceof DaemonError) return error;
  const code = codeOf(error) ?? "";
  if (["FST_ERR_CTP_BODY_TOO_LARGE", "FST_ERR_MAX_PARAM_LENGTH", "HPE_HEADER_OVERFLOW"].includes(code)) {
    return new SealsyncError("over_limit", "The request is too large. Send less at a time.");
  }
  if (/^(FST_ERR_CTP_|FST_ERR_BAD_URL|HPE_|ERR_HTTP_REQUEST_TIMEOUT|ECONNRESET)/.test(code)) {
    return new SealsyncError("bad_input", `The request is incomplete or malformed (${code}).`);
  }
  return new DaemonError("internal", "The daemon met an error of its own. Its log says where: please report it.");
}
