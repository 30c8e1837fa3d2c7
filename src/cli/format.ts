/** Ids, times, counts and sizes as people read them. */

/** As much of an id as every command accepts in its place. */
export const shortId = (id: string): string => id.slice(0, 8);

export const counted = (count: number, noun: string): string =>
  `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;

export const UNITS = [
  { suffix: "d", name: "day", ms: 86_400_000 },
  { suffix: "h", name: "hour", ms: 3_600_000 },
  { suffix: "m", name: "minute", ms: 60_000 },
  { suffix: "s", name: "second", ms: 1000 },
  { suffix: "ms", name: "millisecond", ms: 1 },
] as const;

/** In the largest unit of which there are at least two. */
export function roughly(durationMs: number): string {
  const unit = UNITS.find(({ ms }) => ms > 1 && durationMs >= 2 * ms);
  return unit ? counted(Math.round(durationMs / unit.ms), unit.name) : "a moment";
}

/** Local time, always of one width. The author of an event chooses its time, so any number may come. */
export function dateAndTime(unixMs: number): string {
  const date = new Date(unixMs);
  const local = new Date(unixMs - date.getTimezoneOffset() * 60_000);
  const year = local.getUTCFullYear();
  return year >= 0 && year <= 9999 ? local.toISOString().slice(0, 16).replace("T", " ") : "????-??-?? ??:??";
}

const SIZE_UNITS = ["kB", "MB", "GB"];

export function sizeOf(bytes: number): string {
  const power = Math.min(SIZE_UNITS.length, Math.floor((String(bytes).length - 1) / 3));
  return power === 0 ? counted(bytes, "byte") : `${(bytes / 1000 ** power).toFixed(1)} ${SIZE_UNITS[power - 1]}`;
}
