/**
 * yamux, with the bounds that it lacks. Left alone, it collects a frame of up to 4 GiB before it checks the length, and
 * queues an answer to every ping of a stranger who reads none. This depends on its muxer reading the private
 * `maxInboundStreams` anew for each stream.
 */
import { yamux } from "@chainsafe/libp2p-yamux";
import type { MessageStream, Stream, StreamMuxerFactory } from "@libp2p/interface";
import {
  CIRCUITS_PER_TRUNK_MAX,
  SEND_QUEUE_BYTES_MAX,
  STREAM_WINDOW_BYTES_MAX,
  STREAMS_PER_CONNECTION_MAX,
  UNREAD_ANSWERS_MAX,
} from "../../limits.ts";

/** `version (1) ‖ type (1) ‖ flags (2) ‖ stream (4) ‖ length (4)`. Only the type "data" has a body. */
const HEADER_BYTES = 12;
const TYPE_OFFSET = 1;
const LENGTH_OFFSET = 8;
const TYPE_DATA = 0;

const trunks = new WeakSet<Stream>();

/** Lets the connection that carries this stream take a trunk's circuits as well. */
export function makeRoomForCircuits(trunk: Stream): void {
  trunks.add(trunk);
}

export function boundedYamux(): StreamMuxerFactory {
  const factory = yamux({
    enableKeepAlive: false,
    streamOptions: { maxStreamWindowSize: STREAM_WINDOW_BYTES_MAX },
  })();
  return {
    protocol: factory.protocol,
    createStreamMuxer(connection) {
      holdToFlowControl(connection);
      const muxer = factory.createStreamMuxer(connection);
      const forCircuits = () => (muxer.streams.some((stream) => trunks.has(stream)) ? CIRCUITS_PER_TRUNK_MAX : 0);
      // Its option would be the same for every connection, a stranger's too.
      return Object.defineProperty(muxer, "maxInboundStreams", {
        get: () => STREAMS_PER_CONNECTION_MAX + forCircuits(),
      });
    },
  };
}

/** Ends the connection at the header of a packet that no window allows, or once too many answers wait unread. */
export function holdToFlowControl(connection: MessageStream): void {
  const headers = new HeaderScanner();
  let unreadAnswers = 0;
  connection.maxWriteBufferLength = SEND_QUEUE_BYTES_MAX;
  connection.addEventListener("message", ({ data }) => {
    if (connection.writeBufferLength === 0) unreadAnswers = 0;
    for (const chunk of data instanceof Uint8Array ? [data] : data) {
      for (const bodyBytes of headers.scan(chunk)) {
        if (bodyBytes <= STREAM_WINDOW_BYTES_MAX && ++unreadAnswers <= UNREAD_ANSWERS_MAX) continue;
        connection.abort(new Error("The other side does not keep to flow control"));
        return;
      }
    }
  });
}

class HeaderScanner {
  readonly #header = Buffer.alloc(HEADER_BYTES);
  #filled = 0;
  #bodyBytesLeft = 0;

  /** Yields the length of the body, for each header that `chunk` completes. */
  *scan(chunk: Uint8Array): Generator<number> {
    for (let offset = 0; offset < chunk.length; ) {
      const skipped = Math.min(this.#bodyBytesLeft, chunk.length - offset);
      const part = chunk.subarray(offset + skipped, offset + skipped + HEADER_BYTES - this.#filled);
      this.#header.set(part, this.#filled);
      this.#bodyBytesLeft -= skipped;
      this.#filled += part.length;
      offset += skipped + part.length;
      if (this.#filled < HEADER_BYTES) return;
      this.#filled = 0;
      this.#bodyBytesLeft = this.#header[TYPE_OFFSET] === TYPE_DATA ? this.#header.readUInt32BE(LENGTH_OFFSET) : 0;
      yield this.#bodyBytesLeft;
    }
  }
}
