/** Numbers, times and names as people read them. */
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../limits/units.ts";
import { UNREAD_COUNT_MAX } from "../../limits.ts";
import { formatFingerprint } from "../../peer/fingerprint.ts";

const number = new Intl.NumberFormat(undefined, { maximumFractionDigits: 1 });

export const shortId = (id: string): string => id.slice(0, 8);

/** As the API gives it for a member. A joiner cannot read the members yet. */
export const fingerprintOf = (user: string): string => formatFingerprint(user.slice(0, 32));

export const counted = (count: number, noun: string): string =>
  `${number.format(count)} ${noun}${count === 1 ? "" : "s"}`;

export const badgeOf = (count: number): string => (count > UNREAD_COUNT_MAX ? `${UNREAD_COUNT_MAX}+` : `${count}`);

export function sizeOf(bytes: number): string {
  const units = ["KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(units.length, Math.floor(Math.log2(bytes) / 10));
  return power >= 1 ? `${number.format(bytes / 1024 ** power)} ${units[power - 1]}` : counted(bytes, "byte");
}

export const storageOf = ({ bytes, quota_bytes }: { bytes: number; quota_bytes: number }): string =>
  `${sizeOf(bytes)} of ${sizeOf(quota_bytes)}`;

const UNITS = Object.entries({ day: DAY_MS, hour: HOUR_MS, minute: MINUTE_MS, second: SECOND_MS });

/** In the largest unit that all but fits. */
export function durationOf(durationMs: number): string {
  const [name, unitMs] = UNITS.find(([, ms]) => durationMs >= 0.99 * ms) ?? [];
  return name && unitMs ? counted(Math.round(durationMs / unitMs), name) : "a moment";
}

/** The author of an event chooses its time, so any number may come. */
function formatter(options: Intl.DateTimeFormatOptions): (unixMs: number) => string {
  const format = new Intl.DateTimeFormat(undefined, options);
  return (unixMs) => (Number.isNaN(new Date(unixMs).getTime()) ? "Unknown time" : format.format(unixMs));
}

export const timeOf = formatter({ timeStyle: "short" });
export const dateAndTimeOf = formatter({ dateStyle: "medium", timeStyle: "short" });
const dateOf = formatter({ dateStyle: "full" });

export const isSameDay = (a: number, b: number): boolean => new Date(a).toDateString() === new Date(b).toDateString();

export function dayOf(unixMs: number): string {
  if (isSameDay(unixMs, Date.now())) return "Today";
  return isSameDay(unixMs, Date.now() - DAY_MS) ? "Yesterday" : dateOf(unixMs);
}

/** Shows the characters that reorder or break a name, by which `gpj.exe` would pass for a picture. */
export const tamed = (name: string): string =>
  name.replace(/[\p{Control}\p{Bidi_Control}\p{Line_Separator}\p{Paragraph_Separator}]/gu, "\ufffd");
