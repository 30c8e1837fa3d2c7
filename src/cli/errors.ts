/** How a command fails: a stable code, a message with the cause and what to do, and an exit code. */
import { DaemonError } from "../daemon/errors.ts";
import { ERROR_STATUS, SealsyncError } from "../errors.ts";

export const EXIT_FAILED = 1;
export const EXIT_USAGE = 2;

/** The command line's own codes. */
const EXIT_CODES = {
  usage: EXIT_USAGE,
  no_daemon: EXIT_FAILED,
  daemon_lost: EXIT_FAILED,
  no_folder: EXIT_FAILED,
  no_network: EXIT_FAILED,
  not_pending: EXIT_FAILED,
  no_proof: EXIT_FAILED,
  proof_false: EXIT_FAILED,
  service_failed: EXIT_FAILED,
  cancelled: EXIT_FAILED,
  internal: EXIT_FAILED,
} as const;

export interface Failure {
  code: string;
  message: string;
  exitCode: number;
}

export class CommandError extends Error implements Failure {
  override readonly name = "CommandError";
  readonly code: string;
  readonly exitCode: number;

  constructor({ code, message, exitCode }: Failure) {
    super(message);
    this.code = code;
    this.exitCode = exitCode;
  }
}

export function commandError(code: keyof typeof EXIT_CODES, message: string): CommandError {
  return new CommandError({ code, message, exitCode: EXIT_CODES[code] });
}

export const exitCodeOfStatus = (status: number): number => (status === 400 ? EXIT_USAGE : EXIT_FAILED);

export function toFailure(error: unknown): Failure {
  if (!(error instanceof Error)) return toFailure(new Error(String(error)));
  const { message } = error;
  if (error instanceof CommandError) return { code: error.code, message, exitCode: error.exitCode };
  if (error instanceof DaemonError) return { code: error.code, message, exitCode: EXIT_FAILED };
  if (error instanceof SealsyncError) {
    return { code: error.code, message, exitCode: exitCodeOfStatus(ERROR_STATUS[error.code]) };
  }
  return toFailure(commandError("internal", `Unexpected error: ${message.split("\n")[0]}`));
}
