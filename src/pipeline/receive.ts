import type { Crypto } from "../crypto/crypto.ts";
import { decodeFrame, type Frame } from "../wire/frame.ts";
import { decodeRecord } from "../wire/record.ts";
import type { Dropped, RecordEnvelope } from "./envelopes.ts";

/** Reads each frame's mode and hint. */
export function receiveFrames(batch: Uint8Array[]): (Frame | Dropped<undefined>)[] {
  return batch.map((bytes) => decodeFrame(bytes) ?? { dropped: "malformed_frame", envelope: undefined });
}

/** Reads each record's header and works out its id and digest. */
export function receiveRecords(
  crypto: Crypto,
  batch: { bytes: Uint8Array; seq?: number }[],
): (RecordEnvelope | Dropped<undefined>)[] {
  return batch.map(({ bytes, seq }) => {
    const record = decodeRecord(crypto, bytes);
    return record ? { record, seq } : { dropped: "malformed_record", envelope: undefined };
  });
}
