import type { EventId } from "../wire/ids.ts";
import type { Claim } from "./types.ts";

const isSameList = (a: readonly EventId[], b: readonly EventId[]): boolean =>
  a.length === b.length && a.every((id, index) => id === b[index]);

/** Far cheaper than making a key of each, for runs of events by one author at one position. */
export const isSameClaim = (a: Claim, b: Claim): boolean =>
  a.author === b.author &&
  a.group === b.group &&
  isSameList(a.heads, b.heads) &&
  isSameList(a.parentHeads, b.parentHeads);
