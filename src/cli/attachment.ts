/** Files and shares as people read them. */
import type { FileData, ShareData } from "../peer/files/api.ts";
import type { EventView } from "../peer/views.ts";
import { counted, shortId } from "./format.ts";

const UNITS = ["kB", "MB", "GB"];

export function sizeOf(bytes: number): string {
  const power = Math.min(UNITS.length, Math.floor((String(bytes).length - 1) / 3));
  return power === 0 ? counted(bytes, "byte") : `${(bytes / 1000 ** power).toFixed(1)} ${UNITS[power - 1]}`;
}

/** A line for the log, or nothing for an event of any other type. What its author chose comes last, and quoted. */
export function describeAttachment({ id, type, data }: Pick<EventView, "id" | "type" | "data">): string | undefined {
  if (type === "file")
    return `${shortId(id)}, ${sizeOf((data as FileData).size)}, ${JSON.stringify((data as FileData).name)}`;
  if (type !== "share") return undefined;
  const { event } = data as ShareData;
  if (!event) return "deleted, expired or not here yet";
  const text = event.type === "message" ? (event.data as { text?: unknown } | null)?.text : undefined;
  return `${event.author.label}'s ${event.type}: ${describeAttachment({ ...event, id }) ?? JSON.stringify(text ?? event.data)}`;
}
