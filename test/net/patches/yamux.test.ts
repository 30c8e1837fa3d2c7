import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { STREAM_WINDOW_BYTES_MAX, UNREAD_ANSWERS_MAX } from "../../../src/limits.ts";
import { holdToFlowControl } from "../../../src/net/patches/yamux.ts";

const [DATA, PING] = [0, 2];

function header(type, length) {
  const bytes = Buffer.alloc(12);
  bytes[1] = type;
  bytes.writeUInt32BE(length, 8);
  return bytes;
}

function watched() {
  const connection = Object.assign(new EventTarget(), { writeBufferLength: 0, abort: vi.fn() });
  holdToFlowControl(connection);
  return { connection, arrive: (data) => connection.dispatchEvent(Object.assign(new Event("message"), { data })) };
}

test("a packet that no window allows ends the connection at its header, wherever the stream is cut", () => {
  fc.assert(
    fc.property(fc.array(fc.nat(40)), fc.integer({ min: 1, max: 50 }), (lengths, step) => {
      const { connection, arrive } = watched();
      const sound = lengths.flatMap((length) => [
        header(DATA, length),
        Buffer.alloc(length, 0xff),
        header(PING, 2 ** 31),
      ]);
      const stream = Buffer.concat([...sound, header(DATA, STREAM_WINDOW_BYTES_MAX + 1)]);
      for (let offset = 0; offset < stream.length; offset += step) {
        expect(connection.abort).not.toHaveBeenCalled();
        arrive(stream.subarray(offset, offset + step));
      }
      expect(connection.abort).toHaveBeenCalledOnce();
    }),
  );
});

test("pings may come without end while their answers leave, and not once those pile up", () => {
  const { connection, arrive } = watched();
  const pings = Buffer.alloc(12 * UNREAD_ANSWERS_MAX, header(PING, 0));
  for (let round = 0; round < 3; round++) arrive(pings);
  expect(connection.abort).not.toHaveBeenCalled();
  connection.writeBufferLength = 12;
  arrive(pings);
  expect(connection.abort).toHaveBeenCalled();
});
