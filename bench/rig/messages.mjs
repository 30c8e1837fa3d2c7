/** What is written: chat messages of about 200 bytes as JSON, each with its number. */
import assert from "node:assert/strict";
import { now } from "./timing.mjs";

export const BATCH_EVENTS = 1000;

const TEXT =
  "The backup ran through at last, so I will move the old disks to the cellar tomorrow unless anyone objects.";

export function message(seq) {
  const sentAt = Number(now().toFixed(3));
  return {
    type: "message",
    data: { type: "chat", seq, channel: "general", author: `user-${seq % 4}`, sentAt, text: TEXT },
  };
}

/** The body of a request that writes `count` messages, numbered from `first`. */
export const bodyOf = (first, count = 1) =>
  Buffer.from(JSON.stringify({ events: Array.from({ length: count }, (_, index) => message(first + index)) }));

/** Makes each body as it is asked for. To keep that out of a timing, collect them first. */
export function* bodiesOf(count, perBody, first = 0) {
  for (let done = 0; done < count; done += perBody) yield bodyOf(first + done, Math.min(perBody, count - done));
}

export const isIntact = (event) => event.data.text === TEXT;

/** Throws unless these are the messages numbered from `first`, in order. */
export function assertRun(events, first) {
  const wrong = events.findIndex((event, index) => event.data.seq !== first + index || !isIntact(event));
  assert.equal(wrong, -1, `Message ${first + wrong} is missing or was changed`);
}
