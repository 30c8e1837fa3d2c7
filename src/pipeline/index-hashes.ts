/** What users chose is indexed only as a hash, under a key that never leaves this device. */
import { utf8 } from "../crypto/bytes.ts";
import { derive } from "../crypto/derive.ts";
import type { Label } from "../crypto/labels.ts";
import { required } from "../errors.ts";
import { HINT_BYTES } from "../wire/ids.ts";
import type { Replica } from "./replica.ts";

/** Keyed by our first identity, so that the index outlasts a rejoin. */
export function indexHash({ crypto, projection }: Replica, label: Label, ...parts: Uint8Array[]): Uint8Array {
  return derive(crypto, required(projection.identities[0], "our first identity").tagKey, label, ...parts);
}

export const hashTag = (replica: Replica, tag: string, as: "tag" | "correlation" = "tag"): Uint8Array =>
  indexHash(replica, as, utf8(tag)).subarray(0, HINT_BYTES);
