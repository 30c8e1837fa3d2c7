import { once } from "node:events";
import { get } from "node:http";
import { fastify } from "fastify";
import { expect, onTestFinished, test, vi } from "vitest";
import { streamEvents } from "../../src/daemon/api/event-stream.ts";
import { DATA_BYTES_MAX, FEED_READ_BYTES_MAX, STREAM_BATCH_EVENTS } from "../../src/limits.ts";
import { team } from "../team.ts";

test("a reader that stops reading costs no more however much is written, and then misses nothing", async () => {
  const { alice } = team(["alice"]);
  const server = fastify({ forceCloseConnections: true });
  onTestFinished(() => server.close());
  const served = [];
  server.get("/", (_request, reply) => {
    served.push(reply.raw);
    streamEvents(alice.peer.events, { live: true }, reply, () => {});
  });
  const [response] = await once(get(await server.listen({ host: "127.0.0.1", port: 0 })), "response");
  response.on("error", () => {});

  let written = 0;
  const write = async (count) => {
    const events = Array.from({ length: count }, () => ({ type: "big", data: "x".repeat(DATA_BYTES_MAX - 2) }));
    written += alice.peer.events.write({ events }).ids.length;
    // A turn for each, which is enough to send them all.
    for (const _ of events) await new Promise((resolve) => setImmediate(resolve));
  };
  // Several times what the kernel's buffers take.
  const backlogs = [];
  for (let round = 0; round < 4; round++) {
    await write(STREAM_BATCH_EVENTS);
    backlogs.push(served[0].writableLength);
  }
  expect(served[0].writableNeedDrain).toBe(true);
  expect(Math.max(...backlogs)).toBeLessThan(FEED_READ_BYTES_MAX + 2 * DATA_BYTES_MAX);

  let lines = 0;
  response.on("data", (chunk) => {
    lines += chunk.toString("latin1").split("\n").length - 1;
  });
  const linesPerItem = 4;
  await vi.waitFor(() => expect(Math.floor(lines / linesPerItem)).toBe(written + 1), { timeout: 30_000 });
});
