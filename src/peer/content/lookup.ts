import type { ContentFilter, ContentRow } from "../../store/content.ts";
import type { NetworkStore } from "../../store/store.ts";

/** The events that pass the filter and whose ids start with these digits. */
export function withId({ records, content }: NetworkStore, digits: string, filter: ContentFilter): ContentRow[] {
  const clocks = new Set(records.nearId(digits).map(({ clock }) => clock));
  return [...clocks].flatMap((clock) => content.at(filter, clock, digits));
}
