import fc from "fast-check";
import { expect, test } from "vitest";
import { WRITE_BYTES_TARGET } from "../../src/limits.ts";
import { FrameReader, FrameWriter } from "../../src/net/framing.ts";

test("frames come out as they went in, wherever the stream is cut", () => {
  const someFrames = fc.array(fc.uint8Array({ minLength: 1 }), { minLength: 1 });
  fc.assert(
    fc.property(someFrames, fc.integer({ min: 1, max: 20 }), (frames, step) => {
      const writer = new FrameWriter();
      const reader = new FrameReader();
      for (const frame of frames) writer.push(frame);
      const stream = writer.takeWrite();
      const read = [];
      for (let offset = 0; offset < stream.length; offset += step) {
        reader.push(stream.subarray(offset, offset + step));
        read.push(...reader.takeBatch());
      }
      expect(read).toEqual(frames);
      expect([writer.queuedBytes, reader.queuedBytes]).toEqual([0, 0]);
    }),
  );
});

test("small frames are joined into writes of the target size", () => {
  const writer = new FrameWriter();
  for (let count = 0; count < 100; count++) writer.push(new Uint8Array(1020));
  expect(writer.takeWrite().length).toBe(WRITE_BYTES_TARGET);
  expect(writer.takeWrite().length).toBe(100 * 1024 - WRITE_BYTES_TARGET);
});

test("an empty frame is refused", () => {
  const reader = new FrameReader();
  reader.push(new Uint8Array(4));
  expect(reader.takeBatch()).toBe("bad_length");
});
