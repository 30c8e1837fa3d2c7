/** Answers to a member's requests. Each is capped, and the next is sent only when it is asked for. */
import { DIGESTS_PER_LIST_MAX, PAGE_BYTES_MAX, RECORDS_PER_PAGE_MAX } from "../limits.ts";
import type { Message, MessageOf } from "../wire/messages.ts";
import type { Round } from "./round.ts";
import { SYMBOL_BYTES } from "./sketch.ts";

export function serve(
  { replica, set, channel }: Round,
  request: MessageOf<"get_sketch" | "get_list" | "get_records">,
): Message {
  const { id } = request;
  const { records } = replica.store;
  switch (request.type) {
    case "get_sketch": {
      const { lane, from, to } = request;
      // All the symbols of one reading must describe one set, though ours goes on growing.
      if (from === 0 || channel.sketchServed?.lane !== lane) {
        channel.sketchServed = { lane, symbols: set.sketches[lane].toBytes() };
      }
      return {
        type: "sketch",
        id,
        symbols: channel.sketchServed.symbols.subarray(from * SYMBOL_BYTES, to * SYMBOL_BYTES),
      };
    }
    case "get_list":
      return { type: "list", id, ...records.list(request.lane, request.after, DIGESTS_PER_LIST_MAX) };
    case "get_records":
      return { type: "records", id, ...records.page(request.digests, Math.min(request.bytes, PAGE_BYTES_MAX)) };
  }
}

/** Reads records until a page is full. The one that fills it is included, so that a large record still gets through. */
export function fillPage<Item>(
  items: readonly Item[],
  read: (item: Item) => Uint8Array | undefined,
  bytesWanted: number,
): { records: Uint8Array[]; covered: number } {
  const records: Uint8Array[] = [];
  let [covered, room] = [0, Math.min(bytesWanted, PAGE_BYTES_MAX)];
  for (const item of items) {
    const record = read(item);
    covered++;
    if (record) room -= record.length;
    if (record) records.push(record);
    if (room <= 0 || covered === RECORDS_PER_PAGE_MAX) break;
  }
  return { records, covered };
}
