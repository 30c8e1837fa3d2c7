import { ApiError, type ApiErrorCode } from "../../client/index.ts";

export const hasCode = (error: unknown, code: ApiErrorCode): boolean =>
  error instanceof ApiError && error.code === code;

/** The daemon's messages name the cause and what to do. They may quote users' text. */
export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
