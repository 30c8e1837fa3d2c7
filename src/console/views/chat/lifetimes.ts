import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../limits/units.ts";
import { durationOf } from "../../ui/format.ts";

const OFFERED_MS = [MINUTE_MS, HOUR_MS, DAY_MS, 7 * DAY_MS, 30 * DAY_MS];

/** The usual lifetimes, and one that was set some other way. */
export const lifetimeOptions = (currentMs: number | null = null): [ms: number, label: string][] =>
  [...new Set([...OFFERED_MS, currentMs ?? MINUTE_MS])].sort((a, b) => a - b).map((ms) => [ms, durationOf(ms)]);
