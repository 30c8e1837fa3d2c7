/** Every error that a caller of the core can meet, with the HTTP status that says what sort it is. Codes are stable. */
export const ERROR_STATUS = {
  bad_input: 400,
  link_missing: 400,
  link_cut: 400,
  link_mistyped: 400,
  link_too_new: 400,
  bad_policy: 400,
  not_a_backup: 400,
  backup_cut: 400,
  backup_damaged: 400,
  backup_too_new: 400,
  reserved_type: 400,
  ambiguous_name: 400,
  not_a_file: 400,
  not_a_proof: 400,
  proof_too_new: 400,
  not_allowed: 403,
  wrong_passphrase: 403,
  unknown_network: 404,
  unknown_group: 404,
  unknown_user: 404,
  unknown_device: 404,
  unknown_invite: 404,
  unknown_event: 404,
  unknown_slot: 404,
  unknown_webhook: 404,
  unknown_mailbox: 404,
  unknown_box: 404,
  not_ready: 409,
  already_member: 409,
  conflict: 409,
  unreachable: 409,
  file_damaged: 409,
  log_behind: 409,
  over_limit: 413,
  bad_range: 416,
  rate_limited: 429,
  too_many_transfers: 429,
  storage_failed: 500,
  sqlite_unusable: 500,
  database_too_new: 500,
  database_damaged: 500,
  wrong_root_secret: 500,
  no_space: 507,
  over_quota: 507,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

/** A refusal or failure that a person can act on. The message names the cause and what to do. */
export class SealsyncError extends Error {
  override readonly name = "SealsyncError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Returns a value that our own invariants guarantee. Its absence is a bug, never bad input. */
export function required<T>(value: T | undefined | null, what: string): T {
  if (value === undefined || value === null) throw new Error(`Invariant broken: ${what} is missing`);
  return value;
}
