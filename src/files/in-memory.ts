import { Buffer } from "node:buffer";
import { NO_BYTES } from "../crypto/bytes.ts";
import type { ChunkStore } from "../ports.ts";

/** Chunks that last as long as the returned object. */
export function chunksInMemory(): ChunkStore {
  const parcels = new Map<string, { room: Buffer; length: number }>();
  return {
    names: () => [...parcels.keys()],
    read(name, offset, length) {
      const held = parcels.get(name);
      return held ? Buffer.from(held.room.subarray(offset, Math.min(held.length, offset + length))) : NO_BYTES;
    },
    write(name, offset, bytes) {
      const held = parcels.get(name) ?? { room: Buffer.alloc(0), length: 0 };
      held.length = Math.max(held.length, offset + bytes.length);
      if (held.length > held.room.length) {
        held.room = Buffer.concat([held.room], Math.max(held.length, 2 * held.room.length));
      }
      held.room.set(bytes, offset);
      parcels.set(name, held);
    },
    flush() {},
    rename(from, to) {
      const held = parcels.get(from);
      if (held) parcels.set(to, held);
      parcels.delete(from);
    },
    remove: (name) => void parcels.delete(name),
  };
}
