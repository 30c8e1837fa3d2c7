import { fromHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { derive, hash } from "../crypto/derive.ts";
import { encodeCbor } from "../wire/cbor.ts";
import type { SharedKey } from "../wire/fields.ts";
import { HINT_BYTES, type Hint, toId } from "../wire/ids.ts";
import type { Lane } from "../wire/record.ts";

export interface GroupKey extends SharedKey {
  hint: Hint;
  /** The hint is its hash, so showing it proves to a courier that one holds the key. */
  token: Uint8Array;
  /** The hint in the headers of the content that this key opens: its own, or that of the key that it descends from. */
  origin: Hint;
  /** Encrypts event keys. The secret itself only ever derives. */
  wrapKey: Uint8Array;
}

export const hintOf = (crypto: Crypto, token: Uint8Array): Hint =>
  toId(hash(crypto, "key-hint", token).subarray(0, HINT_BYTES));

/** The hint covers all that is said of the key, so one that is handed over under a false description opens nothing. */
export function groupKey(crypto: Crypto, shared: SharedKey): GroupKey {
  const { group, kind, secret, day = null, originToken = null } = shared;
  const token = derive(crypto, secret, "key-token", encodeCbor([fromHex(group), kind, day, originToken]));
  const hint = hintOf(crypto, token);
  const origin = originToken ? hintOf(crypto, originToken) : hint;
  return { ...toShared(shared), hint, token, origin, wrapKey: derive(crypto, secret, "wrap-key") };
}

/** The key that takes over from a dirty one. Every holder derives the same, and nobody can work back from it. */
export function successorOf(crypto: Crypto, key: GroupKey): GroupKey {
  const secret = derive(crypto, key.secret, "next-key");
  return groupKey(crypto, { ...toShared(key), secret, originToken: key.originToken ?? key.token });
}

/** Asks for a key's successors without the key itself. It is the hint with every bit flipped, and so its own inverse. */
export const heirsHint = (hint: Hint): Hint => toId(fromHex(hint).map((byte) => ~byte));

export const toShared = ({ group, kind, secret, day, originToken }: SharedKey): SharedKey => ({
  group,
  kind,
  secret,
  ...(day && { day }),
  ...(originToken && { originToken }),
});

/** How a founding event names its control key, before there is a group id to make a hint from. */
export const commitmentTo = (crypto: Crypto, secret: Uint8Array): Uint8Array =>
  derive(crypto, secret, "key-commitment");

/** A successor carries nothing but `rekey`s, which are upkeep. */
export const laneOf = ({ kind, originToken }: SharedKey): Lane =>
  kind === "content" && !originToken ? "content" : "auth";
