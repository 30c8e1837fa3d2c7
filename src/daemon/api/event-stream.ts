/** Server-sent events from a `Feed`. The feed is read only as fast as the socket takes it, so nothing piles up. */
import type { ServerResponse } from "node:http";
import type { FastifyReply } from "fastify";
import { STREAM_BATCH_EVENTS, STREAM_KEEP_ALIVE_MS, STREAMS_MAX } from "../../limits.ts";
import type { Events, FeedItem } from "../../peer/api.ts";
import type { FeedInput } from "../../peer/inputs.ts";
import type { Log } from "../../ports.ts";
import { DaemonError } from "../errors.ts";
import { failureOf } from "./failure.ts";

const open = new Set<ServerResponse>();

/** Throws before it has touched the reply if the input is refused. After that an error is the stream's last event. */
export function streamEvents(events: Events, input: FeedInput, reply: FastifyReply, log: Log): void {
  if (open.size >= STREAMS_MAX)
    throw new DaemonError("too_many_streams", `${STREAMS_MAX} streams are open. Close some.`);
  const response = reply.raw;
  let isPumpDue = false;

  const pumpSoon = () => {
    if (!isPumpDue) setImmediate(pump);
    isPumpDue = true;
  };
  const pump = () => {
    isPumpDue = false;
    if (!open.has(response) || response.writableNeedDrain) return;
    try {
      const items = feed.read(STREAM_BATCH_EVENTS);
      if (items.length === 0) return;
      response.write(items.map(format).join(""));
      pumpSoon();
    } catch (error) {
      release();
      response.end(`event: error\ndata: ${JSON.stringify(failureOf(error, log).body)}\n\n`);
    }
  };
  const release = () => {
    if (!open.delete(response)) return;
    clearInterval(keepAlive);
    feed.close();
  };

  const feed = events.follow(input, pumpSoon);
  const keepAlive = setInterval(() => {
    if (!response.writableNeedDrain) response.write(":\n\n");
    // Also finds out, on a quiet stream, that its network was erased.
    pumpSoon();
  }, STREAM_KEEP_ALIVE_MS);
  open.add(response);
  reply.hijack();
  response.writeHead(200, { "content-type": "text/event-stream", "cache-control": "no-store" });
  response.on("drain", pumpSoon).on("close", release);
  if (reply.request.method === "HEAD") {
    release();
    response.end();
  } else pumpSoon();
}

function format(item: FeedItem): string {
  return `event: ${item.kind}\nid: ${item.cursor}\ndata: ${JSON.stringify(item.data)}\n\n`;
}
