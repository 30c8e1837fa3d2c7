/** What an event shows. Any member may have written any data under any type, so nothing is taken on trust. */
import type { EventView, FileData, ShareData } from "../../client/index.ts";

export type Content =
  | { kind: "text"; text: string }
  | ({ kind: "file" } & FileData)
  | { kind: "share"; shared: ShareData["event"] }
  | { kind: "other"; type: string; json: string };

export function contentOf({ type, data }: Pick<EventView, "type" | "data">): Content {
  const { text, name, size, media_type, event } = Object(data) as Record<string, unknown>;
  if (type === "message" && typeof text === "string") return { kind: "text", text };
  if (type === "file" && typeof name === "string" && typeof size === "number" && typeof media_type === "string") {
    return { kind: "file", name, size, media_type };
  }
  if (type === "share") return { kind: "share", shared: (event ?? null) as ShareData["event"] };
  return { kind: "other", type, json: JSON.stringify(data) };
}

/** As one text, for a search result or a confirmation. */
export function summaryOf(event: Pick<EventView, "type" | "data">): string {
  const content = contentOf(event);
  if (content.kind === "text") return content.text;
  if (content.kind === "file") return content.name;
  return content.kind === "other" ? `${content.type}: ${content.json}` : "A shared message";
}
