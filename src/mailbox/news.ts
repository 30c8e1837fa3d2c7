import { sameBytes } from "../crypto/bytes.ts";
import type { Channel } from "../sync/channel.ts";
import type { GroupId } from "../wire/ids.ts";
import { encodeMessage, type MessageOf } from "../wire/messages.ts";

const lastTold = new WeakMap<Channel, Uint8Array>();

/** Each side of a box follows a pull with a summary. So that this ends, one that is as before goes only on the beat. */
export function tell(channel: Channel, summary: MessageOf<"summary" | "box_summary">, isOnBeat: boolean): void {
  const [last, encoded] = [lastTold.get(channel), encodeMessage("" as GroupId, summary)];
  if (!isOnBeat && last && sameBytes(last, encoded)) return;
  lastTold.set(channel, encoded);
  channel.send(summary);
}
