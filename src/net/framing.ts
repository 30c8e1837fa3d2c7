/** Frames on a byte stream: each is its length, as 4 bytes with the highest first, and then its bytes. */
import { BATCH_BYTES_TARGET, BATCH_FRAMES_MAX, FRAME_BYTES_MAX, WRITE_BYTES_TARGET } from "../limits.ts";

const PREFIX_BYTES = 4;

export const isFrameLength = (length: number): boolean => length > 0 && length <= FRAME_BYTES_MAX;

/** Queues frames, and gives them back joined into large writes. */
export class FrameWriter {
  #frames: Uint8Array[] = [];
  #queuedBytes = 0;

  get queuedBytes(): number {
    return this.#queuedBytes;
  }

  push(frame: Uint8Array): void {
    this.#frames.push(frame);
    this.#queuedBytes += PREFIX_BYTES + frame.length;
  }

  /** As many frames as fit the target size, or a single larger one. */
  takeWrite(): Uint8Array {
    let count = 0;
    let length = 0;
    for (const frame of this.#frames) {
      if (count > 0 && length + PREFIX_BYTES + frame.length > WRITE_BYTES_TARGET) break;
      count += 1;
      length += PREFIX_BYTES + frame.length;
    }
    const write = Buffer.allocUnsafe(length);
    let offset = 0;
    for (const frame of this.#frames.splice(0, count)) {
      write.set(frame, write.writeUInt32BE(frame.length, offset));
      offset += PREFIX_BYTES + frame.length;
    }
    this.#queuedBytes -= length;
    return write;
  }
}

/** Queues bytes as they arrive, and cuts them into frames only when asked, so that tiny frames cost no more memory. */
export class FrameReader {
  readonly #chunks: Uint8Array[] = [];
  #chunkOffset = 0;
  #queuedBytes = 0;
  readonly #prefix = Buffer.alloc(PREFIX_BYTES);
  /** What is being filled: the prefix, or the frame that it announced. */
  #target: Uint8Array = this.#prefix;
  #filled = 0;

  get queuedBytes(): number {
    return this.#queuedBytes;
  }

  /** With the room that was made for the frame under way. */
  get heldBytes(): number {
    return this.#queuedBytes + this.#target.length;
  }

  push(chunk: Uint8Array): void {
    this.#chunks.push(chunk);
    this.#queuedBytes += chunk.length;
  }

  /** The next whole frames, each in an array of its own. A bad length is refused before room is made for it. */
  takeBatch(): Uint8Array[] | "bad_length" {
    const frames: Uint8Array[] = [];
    let bytes = 0;
    while (frames.length < BATCH_FRAMES_MAX && bytes < BATCH_BYTES_TARGET && this.#fill()) {
      this.#filled = 0;
      if (this.#target === this.#prefix) {
        const length = this.#prefix.readUInt32BE();
        if (!isFrameLength(length)) return "bad_length";
        this.#target = new Uint8Array(length);
      } else {
        frames.push(this.#target);
        bytes += this.#target.length;
        this.#target = this.#prefix;
      }
    }
    return frames;
  }

  /** Returns whether the target is now full. */
  #fill(): boolean {
    while (this.#filled < this.#target.length) {
      const [chunk] = this.#chunks;
      if (!chunk) return false;
      const part = chunk.subarray(this.#chunkOffset, this.#chunkOffset + this.#target.length - this.#filled);
      this.#target.set(part, this.#filled);
      this.#filled += part.length;
      this.#queuedBytes -= part.length;
      this.#chunkOffset += part.length;
      if (this.#chunkOffset === chunk.length) {
        this.#chunks.shift();
        this.#chunkOffset = 0;
      }
    }
    return true;
  }
}
