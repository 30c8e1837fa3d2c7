import { z } from "zod";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../src/limits/units.ts";
import { SCENARIO_DURATION_MAX_MS } from "../limits.ts";

const UNITS_MS = { d: DAY_MS, h: HOUR_MS, m: MINUTE_MS, s: SECOND_MS, ms: 1 };
const HINT = "must be a duration with its unit, such as 250ms, 30s, 5m, 2h or 7d";

function toMs(text: string): number {
  const unit = text.replace(/^[-+\d. ]+/, "") as keyof typeof UNITS_MS;
  return text === "0" ? 0 : Math.round(Number.parseFloat(text) * UNITS_MS[unit]);
}

function durationField(pattern: RegExp, maxMs: number) {
  return z
    .union([z.string().regex(pattern, HINT), z.literal(0)], HINT)
    .transform((written) => toMs(String(written)))
    .refine((ms) => Math.abs(ms) <= maxMs, `must be at most ${formatDuration(maxMs)}`);
}

/** Written with a unit, and read as milliseconds. */
export const durationUpTo = (maxMs: number) => durationField(/^\d+(\.\d+)? ?(ms|s|m|h|d)$/, maxMs);
export const duration = durationUpTo(SCENARIO_DURATION_MAX_MS);
export const signedDuration = durationField(/^[-+]?\d+(\.\d+)? ?(ms|s|m|h|d)$/, SCENARIO_DURATION_MAX_MS);

/** In the largest unit that fits, to three significant digits or the whole number. */
export function formatDuration(ms: number): string {
  const [unit, unitMs] = Object.entries(UNITS_MS).find(([, size]) => Math.abs(ms) >= size) ?? ["ms", 1];
  const amount = ms / unitMs;
  return `${Math.abs(amount) >= 100 ? Math.round(amount) : Number(amount.toPrecision(3))}${unit}`;
}
