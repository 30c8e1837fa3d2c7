/** Structured logs, a JSON object to a line, that are safe to attach to a bug report. */
import { appendFileSync, renameSync, statSync } from "node:fs";
import { type DestinationStream, pino } from "pino";
import { LOG_FILE_BYTES_MAX } from "../limits.ts";
import type { Log } from "../ports.ts";
import { codeOf } from "./errors.ts";
import { PRIVATE_FILE_MODE } from "./private-file.ts";

export type LogLevel = Parameters<Log>[0];

export function createLog(level: LogLevel, destination: DestinationStream): Log {
  const logger = pino(
    { level, base: null, formatters: { level: (label) => ({ level: label }) }, serializers: { error: withoutMessage } },
    destination,
  );
  return (level, message, fields = {}) => logger[level](fields, message);
}

/** An error's message may quote anything, such as the JSON that did not parse. Its kind and origin cannot. */
function withoutMessage(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const { name, message, stack = "" } = error;
  const messageAt = stack.indexOf(message);
  const trace = messageAt < 0 ? [] : stack.slice(messageAt + message.length).split("\n");
  return { type: name, code: codeOf(error), at: trace.flatMap((line) => /^ {4}at (.+)/.exec(line)?.[1] ?? []) };
}

/** Appends to a file, and sets it aside as `PATH.1` when it is full. */
export function logFile(path: string, bytesMax = LOG_FILE_BYTES_MAX): DestinationStream {
  return {
    write(line) {
      try {
        if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) >= bytesMax) renameSync(path, `${path}.1`);
        appendFileSync(path, line, { mode: PRIVATE_FILE_MODE });
      } catch {
        // A full disk costs the line, not the daemon.
      }
    },
  };
}
