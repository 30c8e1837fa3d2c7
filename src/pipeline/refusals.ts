/** How a refusal by the membership rules reaches a caller. */
import type { Refusal } from "../auth/types.ts";
import { type ErrorCode, SealsyncError } from "../errors.ts";

const ERROR_CODES: Partial<Record<Refusal["code"], ErrorCode>> = {
  malformed: "bad_input",
  paused: "conflict",
  terminated: "conflict",
  wrong_state: "conflict",
  already_done: "conflict",
  invite_revoked: "conflict",
  unknown_user: "unknown_user",
  unknown_device: "unknown_device",
  unknown_invite: "unknown_invite",
};

export const toError = ({ code, message }: Refusal): SealsyncError =>
  new SealsyncError(ERROR_CODES[code] ?? "not_allowed", message);
